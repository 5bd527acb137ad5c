CREATE TABLE IF NOT EXISTS "public"."edgewise_ticks_posts" (relay_tick bigint PRIMARY KEY, relay_nonce bigint NOT NULL, relay_at bigint NOT NULL);
CREATE TABLE IF NOT EXISTS "public"."edgewise_log_posts" (relay_n bigint NOT NULL, relay_tick bigint, "id" integer, "tenant" integer, "room_id" integer, "editor_id" integer, "deleted_at" timestamp without time zone);
ALTER TABLE "public"."edgewise_log_posts" ALTER relay_n DROP IDENTITY IF EXISTS;
ALTER TABLE "public"."edgewise_log_posts" ALTER relay_n SET DEFAULT date_part('epoch', clock_timestamp()) * 1e6::float8;
ALTER TABLE "public"."edgewise_log_posts" REPLICA IDENTITY FULL;
CREATE INDEX IF NOT EXISTS edgewise_a44f1b97_order ON "public"."edgewise_log_posts" (relay_tick, relay_n);
CREATE INDEX IF NOT EXISTS edgewise_a44f1b97_by_e9da86d3 ON "public"."edgewise_log_posts" ("tenant", relay_tick, relay_n) WHERE relay_tick IS NOT NULL;
CREATE INDEX IF NOT EXISTS edgewise_a44f1b97_by_d2a1bdf3 ON "public"."edgewise_log_posts" ("room_id", relay_tick, relay_n) WHERE relay_tick IS NOT NULL;
CREATE INDEX IF NOT EXISTS edgewise_a44f1b97_by_95b26dbe ON "public"."edgewise_log_posts" ("editor_id", relay_tick, relay_n) WHERE relay_tick IS NOT NULL;
ALTER TABLE "public"."edgewise_ticks_posts" DISABLE ROW LEVEL SECURITY;
ALTER TABLE "public"."edgewise_log_posts" DISABLE ROW LEVEL SECURITY;
INSERT INTO "public"."edgewise_ticks_posts" SELECT tick, ('x' || right(gen_random_uuid()::text, 12))::bit(48)::bigint, extract(epoch FROM now())::bigint FROM generate_series(0, 1) tick WHERE NOT EXISTS (SELECT FROM "public"."edgewise_ticks_posts");
CREATE OR REPLACE FUNCTION "public"."edgewise_a44f1b97_log_43ce9a12"() RETURNS trigger LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $edgewise$
DECLARE
  relay_has_new boolean := TG_OP = 'INSERT';
  relay_fits boolean := false;
BEGIN
  IF TG_OP <> 'TRUNCATE' THEN
    BEGIN
      relay_has_new := relay_has_new OR TG_OP = 'UPDATE' AND record_image_ne(ROW(OLD."id", OLD."tenant", OLD."room_id", OLD."editor_id", OLD."deleted_at"), ROW(NEW."id", NEW."tenant", NEW."room_id", NEW."editor_id", NEW."deleted_at"));
      relay_fits := (TG_OP = 'INSERT' OR record_image_eq(ROW(0::bigint, 0::bigint, OLD."id", OLD."tenant", OLD."room_id", OLD."editor_id", OLD."deleted_at"), ROW(0, 0, OLD."id", OLD."tenant", OLD."room_id", OLD."editor_id", OLD."deleted_at")::"public"."edgewise_log_posts")) AND (NOT relay_has_new OR record_image_eq(ROW(0::bigint, 0::bigint, NEW."id", NEW."tenant", NEW."room_id", NEW."editor_id", NEW."deleted_at"), ROW(0, 0, NEW."id", NEW."tenant", NEW."room_id", NEW."editor_id", NEW."deleted_at")::"public"."edgewise_log_posts"));
    EXCEPTION WHEN OTHERS THEN
      NULL;
    END;
  END IF;
  IF relay_fits THEN
    IF TG_OP <> 'INSERT' THEN
      INSERT INTO "public"."edgewise_log_posts" ("id", "tenant", "room_id", "editor_id", "deleted_at") VALUES (OLD."id", OLD."tenant", OLD."room_id", OLD."editor_id", OLD."deleted_at");
    END IF;
    IF relay_has_new THEN
      INSERT INTO "public"."edgewise_log_posts" ("id", "tenant", "room_id", "editor_id", "deleted_at") VALUES (NEW."id", NEW."tenant", NEW."room_id", NEW."editor_id", NEW."deleted_at");
    END IF;
  ELSIF to_regclass(E'"public"."edgewise_ticks_posts"') IS NULL THEN
    NULL;
  ELSIF TG_OP = 'TRUNCATE' THEN
    UPDATE "public"."edgewise_ticks_posts" SET relay_nonce = ('x' || right(gen_random_uuid()::text, 12))::bit(48)::bigint, relay_at = extract(epoch FROM now())::bigint WHERE relay_tick = 0;
  ELSE
    INSERT INTO "public"."edgewise_ticks_posts" VALUES (-pg_backend_pid(), 0, 0) ON CONFLICT DO NOTHING;
  END IF;
  RETURN NULL;
END
$edgewise$;
CREATE TRIGGER edgewise_a44f1b97_write_25c4fbbb AFTER INSERT OR UPDATE OR DELETE ON "public"."posts" FOR EACH ROW EXECUTE FUNCTION "public"."edgewise_a44f1b97_log_43ce9a12"();
ALTER TABLE "public"."posts" ENABLE ALWAYS TRIGGER edgewise_a44f1b97_write_25c4fbbb;
CREATE TRIGGER edgewise_a44f1b97_truncate_25c4fbbb AFTER TRUNCATE ON "public"."posts" FOR EACH STATEMENT EXECUTE FUNCTION "public"."edgewise_a44f1b97_log_43ce9a12"();
ALTER TABLE "public"."posts" ENABLE ALWAYS TRIGGER edgewise_a44f1b97_truncate_25c4fbbb;
CREATE TRIGGER edgewise_a44f1b97_truncate_f49c40d3 AFTER TRUNCATE ON "public"."edgewise_log_posts" FOR EACH STATEMENT EXECUTE FUNCTION "public"."edgewise_a44f1b97_log_43ce9a12"();
ALTER TABLE "public"."edgewise_log_posts" ENABLE ALWAYS TRIGGER edgewise_a44f1b97_truncate_f49c40d3;
DO $edgewise$
DECLARE
  own regrole := (SELECT relowner FROM pg_class WHERE oid = E'"public"."posts"'::regclass);
  logger regprocedure := E'"public"."edgewise_a44f1b97_log_43ce9a12"()';
  o record;
BEGIN
  FOR o IN SELECT 'TABLE ' || oid::regclass AS name, grantee FROM pg_class, aclexplode(relacl) WHERE oid = ANY (ARRAY[E'"public"."edgewise_ticks_posts"', E'"public"."edgewise_log_posts"']::regclass[]) AND grantee <> relowner
    UNION SELECT 'FUNCTION ' || logger, grantee FROM pg_proc, aclexplode(coalesce(proacl, acldefault('f', proowner))) WHERE oid = logger AND grantee <> proowner
  LOOP
    EXECUTE format('REVOKE ALL ON %s FROM %s', o.name, CASE o.grantee WHEN 0 THEN 'PUBLIC' ELSE o.grantee::regrole::text END);
  END LOOP;
  BEGIN
    EXECUTE format('ALTER TABLE %s OWNER TO %s', E'"public"."edgewise_ticks_posts"', own);
    EXECUTE format('ALTER TABLE %s OWNER TO %s', E'"public"."edgewise_log_posts"', own);
    EXECUTE format('ALTER FUNCTION %s OWNER TO %s', logger, own);
  EXCEPTION WHEN insufficient_privilege THEN
    EXECUTE format('GRANT EXECUTE ON FUNCTION %s TO %s', logger, own);
  END;
END
$edgewise$;
UPDATE "public"."edgewise_ticks_posts" SET relay_nonce = ('x' || right(gen_random_uuid()::text, 12))::bit(48)::bigint, relay_at = extract(epoch FROM now())::bigint WHERE relay_tick = 0;
