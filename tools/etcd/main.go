// Command etcd is etcd's own server, at the version that the cluster's tests
// and demonstration are pinned to. It is a module of its own so that none of
// it reaches quotekeeper's binary.
package main

import (
	"os"

	"go.etcd.io/etcd/server/v3/etcdmain"
)

func main() { etcdmain.Main(os.Args) }
