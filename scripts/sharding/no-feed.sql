-- Stops a script that would leave a feed which misses changes: its triggers would not see the writes on other servers.
DO $$ BEGIN
    IF EXISTS (SELECT FROM pg_trigger WHERE tgrelid = 'messages'::regclass AND NOT tgisinternal) THEN
        RAISE 'messages has triggers, which a sharded table cannot keep' USING HINT = 'Run: edgewise feed remove messages';
    END IF;
END $$;
