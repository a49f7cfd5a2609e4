// Package textfile opens files as people bring them: compressed or not, and in
// whatever Unicode encoding. It goes by content, never by a file's name.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const bufferSize = 256 << 10

// Decode returns r's content, decompressed, with UTF-16 turned into UTF-8 and
// no byte-order mark.
func Decode(r io.Reader) (*bufio.Reader, error) {
	in := bufio.NewReaderSize(r, bufferSize)
	switch magic, _ := in.Peek(4); {
	case bytes.HasPrefix(magic, []byte("\x1f\x8b")):
		plain, err := gzip.NewReader(in)
		if err != nil {
			return nil, err
		}
		in = bufio.NewReaderSize(plain, bufferSize)
	case bytes.Equal(magic, []byte("\x28\xb5\x2f\xfd")):
		// With no goroutines of its own, the decoder needs no closing.
		plain, err := zstd.NewReader(in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxMemory(1<<28))
		if err != nil {
			return nil, err
		}
		in = bufio.NewReaderSize(plain, bufferSize)
	}
	head, err := in.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte("\xef\xbb\xbf")) {
		_, err := in.Discard(3)
		return in, err
	}
	if order, wide := utf16Order(head); wide {
		return bufio.NewReaderSize(transform.NewReader(in, unicode.UTF16(order, unicode.UseBOM).NewDecoder()), bufferSize), nil
	}
	return in, nil
}

func utf16Order(head []byte) (order unicode.Endianness, wide bool) {
	switch {
	case len(head) < 2:
		return order, false
	case head[0] == 0xff && head[1] == 0xfe, head[0] != 0 && head[1] == 0:
		return unicode.LittleEndian, true
	}
	return unicode.BigEndian, head[0] == 0xfe && head[1] == 0xff || head[0] == 0 && head[1] != 0
}

// Create makes a file for writing, compressed if its name ends in .gz or .zst.
func Create(path string) (io.WriteCloser, error) {
	file, err := os.Create(path)
	if err != nil {
		return nil, err
	}
	switch {
	case strings.HasSuffix(path, ".gz"):
		return compressed{gzip.NewWriter(file), file}, nil
	case strings.HasSuffix(path, ".zst"):
		packer, err := zstd.NewWriter(file)
		return compressed{packer, file}, err
	}
	return file, nil
}

type compressed struct {
	io.WriteCloser
	file *os.File
}

func (c compressed) Close() error { return errors.Join(c.WriteCloser.Close(), c.file.Close()) }
