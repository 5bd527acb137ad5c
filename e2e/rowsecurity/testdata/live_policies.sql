-- The rights to package livetest's chat. They rest on the claims, on subqueries, and on a function whose tables are declared.

GRANT SELECT ON users, channels, members, messages, labels, message_labels, bylines, tallies TO :authenticated;

CREATE FUNCTION is_member(channel uuid) RETURNS boolean LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = public AS $$
  BEGIN RETURN EXISTS (SELECT FROM members WHERE channel_id = channel AND user_id = auth.uid() AND level > 0); END $$;
COMMENT ON FUNCTION is_member IS '@reads members';

ALTER TABLE users ENABLE ROW LEVEL SECURITY;
ALTER TABLE channels ENABLE ROW LEVEL SECURITY;
ALTER TABLE members ENABLE ROW LEVEL SECURITY;
ALTER TABLE messages ENABLE ROW LEVEL SECURITY;

CREATE POLICY known ON users USING (age > 0 OR id = auth.uid());
CREATE POLICY joined ON channels USING (openness = 3 OR is_member(id));
CREATE POLICY fellows ON members USING (is_member(channel_id));
CREATE POLICY in_channel ON messages USING (channel_id IN (SELECT id FROM channels));
CREATE POLICY not_a_draft ON messages AS RESTRICTIVE USING (stars > 0 OR author_id = (SELECT auth.uid()));

-- The other view is read with its owner's rights.
ALTER VIEW bylines SET (security_invoker);
