package seek

import "testing"

func TestOnlyKeysThatTheServerCutsAreBounded(t *testing.T) {
	for _, c := range []struct {
		version, collation string
		want               int
	}{
		{"8.4.2", "utf8mb4_0900_ai_ci", 0},
		{"9.1.0", "utf8mb4_ja_0900_as_cs", 0},
		{"8.4.2", "utf8mb4_general_ci", 256},
		{"5.7.44", "utf8mb4_unicode_ci", 256},
		{"11.4.5-MariaDB", "utf8mb4_0900_ai_ci", 8192},
	} {
		if got := longestMySQLKey(c.version, c.collation, 1024); got != c.want {
			t.Errorf("%s, %s: %d bytes, want %d", c.version, c.collation, got, c.want)
		}
	}
}
