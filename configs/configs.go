// Package configs embeds the files that ship inside the binary. It serves the
// other packages of this module and is not part of the supported API.
package configs

import "embed"

// Files holds rulebooks/ and starter/.
//
//go:embed rulebooks starter
var Files embed.FS
