package cursor

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/binary"
	"errors"
	"fmt"
)

// Keyring seals with its first key and opens with any. An empty one leaves cursors plain.
type Keyring []*siv

const shortestSecret = 16

// NewKeyring derives an AES-256-SIV key from each secret.
func NewKeyring(secrets []string) (Keyring, error) {
	var keys Keyring
	for i, secret := range secrets {
		if len(secret) < shortestSecret {
			return nil, fmt.Errorf("cursor key %d is shorter than %d bytes; make one with `openssl rand -hex 32`",
				i+1, shortestSecret)
		}
		material, err := hkdf.Key(sha256.New, []byte(secret), nil, "edgewise cursor key", 64)
		if err != nil {
			return nil, err
		}
		key, err := newSIV(material, []byte{byte(formatSealed)})
		if err != nil {
			return nil, err
		}
		keys = append(keys, key)
	}
	return keys, nil
}

func (keys Keyring) open(sealed []byte) ([]byte, error) {
	if len(keys) == 0 {
		return nil, errors.New("it is sealed, and no cursor key is set")
	}
	for _, key := range keys {
		if plain, ok := key.open(sealed); ok {
			return plain, nil
		}
	}
	return nil, errors.New("it is damaged, or was sealed with a key that is not listed")
}

type block = [aes.BlockSize]byte

// siv is AES-SIV (RFC 5297) with one fixed string of associated data. A page seals a cursor for every edge, so
// all that depends only on the key is computed once, and sealing allocates nothing. Libraries do neither.
type siv struct {
	mac, ctr      cipher.Block
	whole, padded block // CMAC's subkeys, for a last block that is full or is not
	state         block // S2V after the associated data
}

// sivScratch holds the blocks given to cipher.Block, which would otherwise move to the heap on every call.
type sivScratch struct {
	sum, counter, stream block
	message              []byte
}

func newSIV(key, associated []byte) (*siv, error) {
	mac, macErr := aes.NewCipher(key[:len(key)/2])
	ctr, ctrErr := aes.NewCipher(key[len(key)/2:])
	if err := errors.Join(macErr, ctrErr); err != nil {
		return nil, err
	}
	s := &siv{mac: mac, ctr: ctr}
	var zero, first block
	mac.Encrypt(first[:], zero[:])
	s.whole = double(first)
	s.padded = double(s.whole)

	var scratch sivScratch
	s.state = double(s.cmac(zero[:], &scratch))
	digest := s.cmac(associated, &scratch)
	xor(s.state[:], digest[:])
	return s, nil
}

func (s *siv) seal(dst, plain []byte, scratch *sivScratch) []byte {
	tag := s.s2v(plain, scratch)
	dst = append(append(dst, tag[:]...), plain...)
	s.crypt(dst[len(dst)-len(plain):], tag, scratch)
	return dst
}

func (s *siv) open(sealed []byte) (plain []byte, ok bool) {
	if len(sealed) < aes.BlockSize {
		return nil, false
	}
	var scratch sivScratch
	tag := block(sealed)
	plain = append(plain, sealed[aes.BlockSize:]...)
	s.crypt(plain, tag, &scratch)
	want := s.s2v(plain, &scratch)
	return plain, subtle.ConstantTimeCompare(tag[:], want[:]) == 1
}

func (s *siv) s2v(plain []byte, scratch *sivScratch) block {
	message, mask := append(scratch.message[:0], plain...), s.state
	if len(plain) < aes.BlockSize {
		message = append(append(message, 0x80), make([]byte, aes.BlockSize-1-len(plain))...)
		mask = double(mask)
	}
	xor(message[len(message)-aes.BlockSize:], mask[:])
	scratch.message = message
	return s.cmac(message, scratch)
}

// cmac is AES-CMAC (RFC 4493).
func (s *siv) cmac(message []byte, scratch *sivScratch) block {
	scratch.sum = block{}
	sum := scratch.sum[:]
	for ; len(message) > aes.BlockSize; message = message[aes.BlockSize:] {
		xor(sum, message)
		s.mac.Encrypt(sum, sum)
	}
	xor(sum, message)
	if len(message) == aes.BlockSize {
		xor(sum, s.whole[:])
	} else {
		sum[len(message)] ^= 0x80
		xor(sum, s.padded[:])
	}
	s.mac.Encrypt(sum, sum)
	return scratch.sum
}

// crypt is counter mode, in place. The two cleared bits keep the count from carrying out of the last word.
func (s *siv) crypt(text []byte, tag block, scratch *sivScratch) {
	scratch.counter = tag
	counter := scratch.counter[:]
	counter[8] &= 0x7f
	counter[12] &= 0x7f
	for len(text) > 0 {
		s.ctr.Encrypt(scratch.stream[:], counter)
		text = text[xor(text, scratch.stream[:]):]
		binary.BigEndian.PutUint32(counter[12:], binary.BigEndian.Uint32(counter[12:])+1)
	}
}

// double multiplies by x in GF(2^128).
func double(b block) block {
	high, low := binary.BigEndian.Uint64(b[:8]), binary.BigEndian.Uint64(b[8:])
	binary.BigEndian.PutUint64(b[:8], high<<1|low>>63)
	binary.BigEndian.PutUint64(b[8:], low<<1^0x87*(high>>63))
	return b
}

func xor(dst, src []byte) int { return subtle.XORBytes(dst, dst, src) }
