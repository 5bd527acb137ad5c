package probe

import "io"

// Raw is a scalar that writes whatever its function does, JSON or not.
type Raw struct{ Write func(io.Writer) }

// MarshalGQL implements graphql.Marshaler.
func (r Raw) MarshalGQL(w io.Writer) { r.Write(w) }

// UnmarshalGQL implements graphql.Unmarshaler. No argument is Raw.
func (*Raw) UnmarshalGQL(any) error { return nil }
