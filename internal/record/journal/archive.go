package journal

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"regexp"
	"syscall"

	"github.com/gofrs/flock"
	"github.com/klauspost/compress/zstd"
)

// archiveSuffix follows the plain name of a file that has been compressed.
const archiveSuffix = ".zst"

var datedName = regexp.MustCompile(`^\d{6,}-(\d{4}-\d\d-\d\d)\.jsonl$`)

// Archived is a file that has been replaced by its compressed copy.
type Archived struct {
	Name          string
	Before, After int64 // in bytes
}

// Archive compresses the files of every day but the last, whose date it returns,
// and tells done of each. It needs no leave from a writer, which adds only to the last day.
func (d Dir) Archive(ctx context.Context, done func(Archived)) (lastDay string, err error) {
	lock := flock.New(string(d), flock.SetFlag(os.O_RDONLY))
	if held, err := lock.TryLock(); err != nil {
		return "", err
	} else if !held {
		return "", fmt.Errorf("%s: another quotekeeper is archiving this journal", d)
	}
	defer lock.Close()
	names, err := d.List()
	if err != nil {
		return "", err
	}
	days := make([]string, len(names))
	for i, name := range names {
		match := datedName.FindStringSubmatch(name)
		if match == nil {
			return "", fmt.Errorf("%s is not named as a journal's files are, so the last day cannot be told; move it away", d.path(name))
		}
		days[i], lastDay = match[1], match[1]
	}
	for i, name := range names {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		if days[i] == lastDay {
			continue
		}
		if err := d.archive(name, done); err != nil {
			return "", fmt.Errorf("archiving %s: %w", d.path(name), err)
		}
	}
	return lastDay, nil
}

// archive can be killed between any two steps: the original goes last, and is the form that is read until then.
func (d Dir) archive(name string, done func(Archived)) error {
	plain, packed := d.path(name), d.path(name+archiveSuffix)
	original, err := os.Stat(plain)
	if err != nil {
		return ignoreAbsence(err) // it is archived already
	}
	copied := packed
	if _, err := os.Stat(packed); errors.Is(err, fs.ErrNotExist) {
		copied += draftSuffix
		defer os.Remove(copied)
		if err := compress(plain, copied, original); err != nil {
			return err
		}
	}
	// An archive that was there is never replaced, since it may be the better of the two.
	size, err := confirmCopy(plain, copied)
	if err != nil {
		return fmt.Errorf("%w; the original is kept", err)
	}
	if now, err := os.Stat(plain); err != nil || !os.SameFile(now, original) || now.Size() != original.Size() || !now.ModTime().Equal(original.ModTime()) {
		return errors.New("it changed while it was being copied, so it is kept")
	}
	if err := os.Rename(copied, packed); err != nil {
		return err
	}
	if err := d.sync(); err != nil {
		return err
	}
	if err := os.Remove(plain); err != nil {
		return err
	}
	done(Archived{name, original.Size(), size})
	return d.sync()
}

// compress gives the copy the original's owner and mode, so that the daemon can read what root has archived.
func compress(from, to string, original fs.FileInfo) (err error) {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	if err := ignoreAbsence(os.Remove(to)); err != nil {
		return err
	}
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, out.Close()) }()
	owner := original.Sys().(*syscall.Stat_t)
	if err := errors.Join(out.Chown(int(owner.Uid), int(owner.Gid)), out.Chmod(original.Mode().Perm())); err != nil {
		return fmt.Errorf("%w; run this as the journal's owner", err)
	}
	encoder, err := zstd.NewWriter(out, zstd.WithEncoderConcurrency(1)) // a daemon may want the other cores
	if err != nil {
		return err
	}
	_, err = io.Copy(encoder, in)
	return errors.Join(err, encoder.Close())
}

// confirmCopy makes an archive durable, holds it against the original byte for byte, and returns its size.
func confirmCopy(plain, packed string) (int64, error) {
	original, err := os.Open(plain)
	if err != nil {
		return 0, err
	}
	defer original.Close()
	archive, err := openArchive(packed)
	if err != nil {
		return 0, err
	}
	defer archive.Close()
	info, err := archive.file.Stat()
	if err := errors.Join(err, archive.file.Sync()); err != nil {
		return 0, err
	}
	var want, got bytes.Buffer
	for {
		want.Reset()
		got.Reset()
		_, wantErr := want.ReadFrom(io.LimitReader(original, blockSize))
		_, gotErr := got.ReadFrom(io.LimitReader(archive, blockSize))
		switch err := errors.Join(wantErr, gotErr); {
		case err != nil:
			return 0, err
		case !bytes.Equal(want.Bytes(), got.Bytes()):
			return 0, fmt.Errorf("%s holds something else", info.Name())
		case want.Len() == 0:
			return info.Size(), nil
		}
	}
}

// Restore makes an archived file plain again, so that it can be changed. It leaves any other alone.
func (d Dir) Restore(name string) error {
	if _, err := os.Stat(d.path(name)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	archive, err := openArchive(d.path(name + archiveSuffix))
	if err != nil {
		return ignoreAbsence(err)
	}
	defer archive.Close()
	content, err := io.ReadAll(archive)
	if err != nil {
		return err
	}
	if err := d.Create(name, content); err != nil {
		return err
	}
	return os.Remove(d.path(name + archiveSuffix))
}

// unpacker reads an archive as the file that it was made from.
type unpacker struct {
	file    *os.File
	decoder *zstd.Decoder
}

// errArchive marks a fault in an archive's content, as against one in reaching it.
var errArchive = errors.New("the archive is damaged")

func openArchive(path string) (*unpacker, error) {
	const widestWindow = 32 << 20 // so that a damaged header cannot ask for all memory
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	decoder, err := zstd.NewReader(file, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(widestWindow), zstd.WithDecoderLowmem(false))
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return &unpacker{file, decoder}, nil
}

func (u *unpacker) Read(p []byte) (int, error) {
	n, err := u.decoder.Read(p)
	if _, ofDisk := errors.AsType[*fs.PathError](err); err != nil && !ofDisk && !errors.Is(err, io.EOF) {
		err = fmt.Errorf("%w (%s: %w)", errArchive, u.file.Name(), err)
	}
	return n, err
}

func (u *unpacker) Close() error {
	u.decoder.Close()
	return u.file.Close()
}
