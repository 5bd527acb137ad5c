package cursor

import "bytes"

// AppendID appends a global id to dst: the type's name, a colon and the row's unique key, as unpadded base64url.
func AppendID(dst []byte, typeName string, key []any) ([]byte, error) {
	var buffer [96]byte
	raw, err := AppendValues(append(append(buffer[:0], typeName...), ':'), key)
	if err != nil {
		return nil, err
	}
	return encoding.AppendEncode(dst, raw), nil
}

// DecodeID reads a global id.
func DecodeID(id string) (typeName string, key []any, ok bool) {
	raw, err := unwrap(id)
	if err != nil {
		return "", nil, false
	}
	name, encoded, _ := bytes.Cut(raw, []byte{':'})
	key, err = readValues(encoded)
	if err != nil || len(name) == 0 || len(key) == 0 {
		return "", nil, false
	}
	return string(name), key, true
}
