package journal

import (
	"crypto/sha256"
	"encoding/hex"
	"hash"
)

const (
	suffix = ".jsonl"

	// Every line ends with hashKey, the hash in hex, and hashEnd.
	hashKey    = `,"hash":"`
	hashEnd    = "\"}\n"
	hashLen    = 2 * sha256.Size
	trailerLen = len(hashKey) + hashLen + len(hashEnd)
)

// chain links records: each hash covers the one before, in hex, and then the
// record's own text up to its hash.
type chain struct {
	seq  uint64
	head []byte // in hex; empty before the first record

	digest hash.Hash
	sum    [sha256.Size]byte
}

func (c *chain) link(body []byte) {
	if c.digest == nil {
		c.digest = sha256.New()
	}
	c.digest.Reset()
	c.digest.Write(c.head)
	c.digest.Write(body)
	c.head = hex.AppendEncode(c.head[:0], c.digest.Sum(c.sum[:0]))
	c.seq++
}
