-- Stops a script that would leave a feed which misses changes: its triggers would not see the writes on other servers.
DO $$ BEGIN
    IF EXISTS (SELECT FROM pg_trigger WHERE tgrelid = ANY ('{teams, users, channels, messages, files}'::regclass[]) AND NOT tgisinternal) THEN
        RAISE 'the workspace has triggers, which a sharded one cannot keep' USING HINT = 'Run: edgewise feed remove ''*''';
    END IF;
END $$;
