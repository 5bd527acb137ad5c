CREATE TABLE IF NOT EXISTS "edgewise_log_posts" (relay_tick INTEGER PRIMARY KEY, relay_nonce INTEGER DEFAULT (random()), relay_at INTEGER DEFAULT (CAST(strftime('%s', 'now') AS INTEGER)), "id" "INTEGER", "tenant" "INTEGER", "room_id" "INTEGER", "editor_id" "INTEGER", "deleted_at" "TIMESTAMP");
CREATE INDEX IF NOT EXISTS edgewise_a44f1b97_by_e9da86d3 ON "edgewise_log_posts" ("tenant");
CREATE INDEX IF NOT EXISTS edgewise_a44f1b97_by_d2a1bdf3 ON "edgewise_log_posts" ("room_id");
CREATE INDEX IF NOT EXISTS edgewise_a44f1b97_by_95b26dbe ON "edgewise_log_posts" ("editor_id");
INSERT INTO "edgewise_log_posts" (relay_tick) SELECT * FROM (VALUES (0), (1)) WHERE NOT EXISTS (SELECT 1 FROM "edgewise_log_posts");
CREATE TRIGGER edgewise_a44f1b97_insert_6a0c8749 AFTER INSERT ON "posts" BEGIN
  INSERT INTO "edgewise_log_posts" ("id", "tenant", "room_id", "editor_id", "deleted_at") SELECT NEW."id", NEW."tenant", NEW."room_id", NEW."editor_id", NEW."deleted_at";
END;
CREATE TRIGGER edgewise_a44f1b97_update_4065e7ba AFTER UPDATE ON "posts" BEGIN
  INSERT INTO "edgewise_log_posts" ("id", "tenant", "room_id", "editor_id", "deleted_at") SELECT OLD."id", OLD."tenant", OLD."room_id", OLD."editor_id", OLD."deleted_at";
  INSERT INTO "edgewise_log_posts" ("id", "tenant", "room_id", "editor_id", "deleted_at") SELECT NEW."id", NEW."tenant", NEW."room_id", NEW."editor_id", NEW."deleted_at" WHERE OLD."id" IS NOT NEW."id" COLLATE BINARY OR OLD."tenant" IS NOT NEW."tenant" COLLATE BINARY OR OLD."room_id" IS NOT NEW."room_id" COLLATE BINARY OR OLD."editor_id" IS NOT NEW."editor_id" COLLATE BINARY OR OLD."deleted_at" IS NOT NEW."deleted_at" COLLATE BINARY;
END;
CREATE TRIGGER edgewise_a44f1b97_delete_349cb91d AFTER DELETE ON "posts" BEGIN
  INSERT INTO "edgewise_log_posts" ("id", "tenant", "room_id", "editor_id", "deleted_at") SELECT OLD."id", OLD."tenant", OLD."room_id", OLD."editor_id", OLD."deleted_at";
END;
CREATE TRIGGER edgewise_a44f1b97_replace_0ec1a782 BEFORE INSERT ON "posts" BEGIN
  INSERT INTO "edgewise_log_posts" ("id", "tenant", "room_id", "editor_id", "deleted_at") SELECT "id", "tenant", "room_id", "editor_id", "deleted_at" FROM "posts" WHERE _rowid_ = NEW._rowid_;
  INSERT INTO "edgewise_log_posts" ("id", "tenant", "room_id", "editor_id", "deleted_at") SELECT "id", "tenant", "room_id", "editor_id", "deleted_at" FROM "posts" WHERE "slug" = NEW."slug" COLLATE "BINARY";
END;
CREATE TRIGGER edgewise_a44f1b97_replace_45dd57f7 BEFORE UPDATE ON "posts" BEGIN
  INSERT INTO "edgewise_log_posts" ("id", "tenant", "room_id", "editor_id", "deleted_at") SELECT "id", "tenant", "room_id", "editor_id", "deleted_at" FROM "posts" WHERE _rowid_ = NEW._rowid_ AND NOT (_rowid_ = OLD._rowid_);
  INSERT INTO "edgewise_log_posts" ("id", "tenant", "room_id", "editor_id", "deleted_at") SELECT "id", "tenant", "room_id", "editor_id", "deleted_at" FROM "posts" WHERE "slug" = NEW."slug" COLLATE "BINARY" AND NOT (_rowid_ = OLD._rowid_);
END;
UPDATE "edgewise_log_posts" SET relay_nonce = random(), relay_at = CAST(strftime('%s', 'now') AS INTEGER) WHERE relay_tick = 0;
