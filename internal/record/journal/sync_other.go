//go:build !linux

package journal

import "os"

// DataSync makes a file's content durable.
func DataSync(file *os.File) error { return file.Sync() }
