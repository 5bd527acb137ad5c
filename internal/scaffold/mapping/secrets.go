package mapping

import (
	"regexp"
	"strings"

	"github.com/edgewise-go/edgewise/internal/scaffold/catalog"
)

// These match a column's words, joined by single spaces.
var (
	secretAnywhere = regexp.MustCompile(`pass ?(word|wd|phrase|code|hash)|(token|secrets?)\b|` +
		`(api|private|secret|access|session|signing|encryption|auth|activation|licen[cs]e) ?keys?\b|` +
		`\b(pwd?|salt|otp|[ht]otp|credentials?|jwt|ssn|cvv|cvc|encrypted|crypted|bcrypt|bearer|cookies?|ha ?1 ?b?|(nt|lm|ntlm) ?hash)\b|` +
		`\b(recovery|backup|reset|verification|authori[sz]ation|auth|access|activation|confirmation|device|invit(e|ation)|login|security|unlock|` +
		`one time|mfa|2 ?fa|two factor) ?codes?\b|\bcode verifier\b|\bsecurity answer\b|\b(authentication string|connection string|dsn)\b|` +
		`\b(remember|activation|reset|login|auth) (digest|hash)\b|^authori[sz]ation( header)?$|` +
		`\b(credit )?card (number|num|no)\b|\bsocial security\b|\b(user|hashed) pass\b|\b(pin|key) (code|hash|digest)\b|^(pass|pin)$`)
	secretNumber = regexp.MustCompile(`(password|passcode|token|secret|\b(pwd|salt|otp|pin|pin code|ssn|cvv|cvc|card (number|num|no)|` +
		`(reset|verification|authori[sz]ation|auth|access|activation|login|security|unlock|one time|mfa|2 ?fa|two factor) code|social security( number)?))$`)
	// A fact about a secret, and not the secret itself.
	aboutSecret = regexp.MustCompile(` (id|type|kind|name|count|at|on|date|algorithm|status)$`)

	secretTable   = regexp.MustCompile(`(tokens?|secrets?)$`)
	secretInTable = regexp.MustCompile(`(?i)^(parent|value)$`)
)

// looksSecret judges a column by its name and kind: password_hash is one, password_changed_at and token_count are not.
func looksSecret(c *catalog.Column) bool {
	w, _ := split(c.Name)
	name := strings.Join(w, " ")
	switch c.Kind {
	case catalog.Boolean, catalog.Date, catalog.Time, catalog.Float:
		return false
	case catalog.Int, catalog.BigInt, catalog.BigUint, catalog.Decimal:
		return secretNumber.MatchString(name)
	default:
		return secretAnywhere.MatchString(name) && !aboutSecret.MatchString(name)
	}
}

// isSecretOf reports whether a column is a token though only its table's name says so, as refresh_tokens.parent is.
func isSecretOf(t *catalog.Table, c *catalog.Column) bool {
	table, _ := split(t.Name)
	isText := c.Kind == catalog.String && c.Tag == "" || c.Kind == catalog.Bytes
	return isText && secretTable.MatchString(strings.Join(table, " ")) && secretInTable.MatchString(c.Name)
}
