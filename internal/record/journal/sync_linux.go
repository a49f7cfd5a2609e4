package journal

import (
	"os"
	"syscall"
)

// DataSync makes a file's content durable, without waiting for its times to be.
func DataSync(file *os.File) error {
	for {
		if err := syscall.Fdatasync(int(file.Fd())); err != syscall.EINTR { //nolint:errorlint // it is a bare errno
			return os.NewSyscallError("fdatasync", err)
		}
	}
}
