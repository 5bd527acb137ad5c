package host

import (
	"net/http"
	"os"
	"strconv"
	"strings"

	"github.com/golang-jwt/jwt/v5"
)

var (
	secret = []byte(os.Getenv("BENCH_JWT_SECRET"))
	parser = jwt.NewParser(jwt.WithValidMethods([]string{"HS256"}), jwt.WithExpirationRequired())

	// HasCallers says that every request must have a token.
	HasCallers = len(secret) > 0
)

// Caller verifies a request's token, and returns the id of its user.
func Caller(r *http.Request) (int, error) {
	var claims jwt.RegisteredClaims
	token := strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
	if _, err := parser.ParseWithClaims(token, &claims, func(*jwt.Token) (any, error) { return secret, nil }); err != nil {
		return 0, err
	}
	return strconv.Atoi(claims.Subject)
}
