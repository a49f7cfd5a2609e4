package journal

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"os"

	"github.com/quotekeeper/quotekeeper/market"
)

// Seal vouches for everything before it.
type Seal struct {
	// Closing marks a clean stop.
	Closing   bool              `json:"closing,omitempty"`
	Key       ed25519.PublicKey `json:"key,omitempty"`
	Signature []byte            `json:"signature,omitempty"`
}

func (s *Seal) statement(previous []byte, at market.Time) []byte {
	return fmt.Appendf(nil, "quotekeeper seal %s %d %t", previous, int64(at), s.Closing)
}

// NewSeal returns a seal on all that has been appended, signed if there is a key.
func (w *Writer) NewSeal(at market.Time, closing bool, key ed25519.PrivateKey) *Seal {
	s := &Seal{Closing: closing}
	if key != nil {
		s.Key, s.Signature = key.Public().(ed25519.PublicKey), ed25519.Sign(key, s.statement(w.chain.head, at))
	}
	return s
}

// Signed reports whether the current record, a seal, was signed with its own key.
func (r *Reader) Signed(record *Record) bool {
	s := record.Seal
	return len(s.Key) == ed25519.PublicKeySize && ed25519.Verify(s.Key, s.statement(r.previous, record.Time), s.Signature)
}

// ReadKey reads an Ed25519 key in PEM. Given a public key, it returns no private one.
func ReadKey(path string) (ed25519.PublicKey, ed25519.PrivateKey, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, nil, err
	}
	if block, _ := pem.Decode(text); block != nil {
		parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
		if private, ok := parsed.(ed25519.PrivateKey); ok {
			return private.Public().(ed25519.PublicKey), private, nil
		}
		parsed, _ = x509.ParsePKIXPublicKey(block.Bytes)
		if public, ok := parsed.(ed25519.PublicKey); ok {
			return public, nil, nil
		}
	}
	return nil, nil, fmt.Errorf("%s: this is not an Ed25519 key in PEM; `openssl genpkey -algorithm ed25519` makes one", path)
}
