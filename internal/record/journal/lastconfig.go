package journal

import (
	"errors"
	"io"
)

// LastConfig returns the configuration that was last in force, with its content, or nil if there has been none.
// It takes no lock, so the desk may be running.
func LastConfig(disk Disk) (*Config, error) {
	names, err := disk.List()
	var last *Config
	for i := len(names) - 1; i >= 0 && err == nil; i-- {
		var configs []Config
		configs, err = configsIn(disk, i)
		for j := len(configs) - 1; j >= 0; j-- {
			if last == nil {
				last = &configs[j]
			}
			if c := &configs[j]; c.Hash == last.Hash && c.Content != nil {
				last.Content = c.Content
				return last, nil
			}
		}
	}
	return nil, err
}

func configsIn(disk Disk, index int) (configs []Config, err error) {
	reader, err := NewReader(disk)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	reader.SkipTo(index)
	for name := reader.Files()[index]; ; {
		kind, err := reader.Next()
		switch {
		case errors.Is(err, io.EOF), err == nil && reader.File() != name:
			return configs, nil
		case err != nil:
			return nil, err
		case kind != KindConfig:
			continue
		}
		var record Record
		if err := reader.Decode(&record); err != nil {
			return nil, err
		}
		configs = append(configs, *record.Config)
	}
}
