package shapes

import (
	"context"
	"database/sql"
	"fmt"
	"reflect"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"
	"gorm.io/gorm/schema"
)

// These serializers convert the columns whose Go type is not the driver's. A field's tag names one.
func init() {
	schema.RegisterSerializer("array", serializer{read: readArray})
	schema.RegisterSerializer("set", serializer{read: readSet})
	schema.RegisterSerializer("text", serializer{read: readText, write: writeText})
	schema.RegisterSerializer("bit", serializer{read: readBit, write: writeBit})
}

// serializer deals with NULL, and leaves other values to its functions.
type serializer struct {
	read  func(stored string, target any) error
	write func(field *schema.Field, value any) any // for filters; lists have none
}

func (s serializer) Scan(ctx context.Context, field *schema.Field, row reflect.Value, stored any) error {
	var text sql.NullString
	if err := text.Scan(stored); err != nil || !text.Valid {
		return err
	}
	value := reflect.New(field.IndirectFieldType)
	if err := s.read(text.String, value.Interface()); err != nil {
		return fmt.Errorf("the column %s: %w", field.DBName, err)
	}
	if field.FieldType.Kind() != reflect.Pointer {
		value = value.Elem()
	}
	field.ReflectValueOf(ctx, row).Set(value)
	return nil
}

func (s serializer) Value(_ context.Context, field *schema.Field, _ reflect.Value, value any) (any, error) {
	switch held := reflect.Indirect(reflect.ValueOf(value)); {
	case s.write == nil:
		return nil, fmt.Errorf("the column %s is a list, which can only be read", field.DBName)
	case !held.IsValid():
		return nil, nil
	default:
		return s.write(field, held.Interface()), nil
	}
}

func readArray(stored string, target any) error {
	return pgtype.NewMap().SQLScanner(target).Scan(stored)
}

func readSet(stored string, target any) error {
	if *target.(*[]string) = []string{}; stored != "" {
		*target.(*[]string) = strings.Split(stored, ",")
	}
	return nil
}

func readText(stored string, target any) error {
	*target.(*string) = stored
	return nil
}

func writeText(_ *schema.Field, value any) any { return []byte(value.(string)) }

func readBit(stored string, target any) error {
	if *target.(*bool) = stored == "1" || stored == "\x01"; !*target.(*bool) && stored != "0" && stored != "\x00" {
		return fmt.Errorf("%q is neither 0 nor 1", stored)
	}
	return nil
}

func writeBit(field *schema.Field, value any) any {
	var bit int64
	if value.(bool) {
		bit = 1
	}
	if field.TagSettings["TYPE"] == "bit" { // PostgreSQL's, which is no number
		return fmt.Sprint(bit)
	}
	return bit
}
