package clustertest

import (
	"bytes"
	"context"
	"net"
	"sync"

	"github.com/quotekeeper/quotekeeper/internal/connect/fix"
)

// Way is a direction of a link, or both.
type Way int

// The ways.
const (
	ToServer Way = 1 << iota
	ToClient
	BothWays = ToServer | ToClient
)

// Proxy is a link to one server. While a way is cut, neither end is told, and
// what is sent that way arrives once it heals, as when TCP sends it again.
type Proxy struct {
	// Address is where clients connect.
	Address string

	server string
	tap    func() func([]byte)
	closed context.Context
	close  context.CancelFunc

	mu      sync.Mutex
	changed sync.Cond
	cut     Way
	// open ends when the present connections are dropped, and is nil while new ones are.
	open context.Context
	drop context.CancelFunc
}

// NewProxy starts listening. Tap, if set, is called for each connection, and
// what it returns is shown the client's bytes as they are sent, cut or not.
func NewProxy(server string, tap func() func([]byte)) (*Proxy, error) {
	address, err := fix.FreeAddress()
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, err
	}
	p := &Proxy{Address: address, server: server, tap: tap}
	p.changed.L = &p.mu
	p.closed, p.close = context.WithCancel(context.Background())
	p.Heal()
	context.AfterFunc(p.closed, func() { listener.Close() })
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go p.serve(client)
		}
	}()
	return p, nil
}

// Cut stops one way or both, and lets the other flow.
func (p *Proxy) Cut(way Way) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.cut = way
	p.changed.Broadcast()
}

// Heal lets both ways flow.
func (p *Proxy) Heal() {
	p.Cut(0)
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.open == nil {
		p.open, p.drop = context.WithCancel(p.closed)
	}
}

// Break drops every connection, and each new one, so that both ends are told.
func (p *Proxy) Break() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.drop()
	p.open = nil
}

// Close ends every connection.
func (p *Proxy) Close() {
	p.close()
	p.Heal()
}

func (p *Proxy) serve(client net.Conn) {
	defer client.Close()
	p.mu.Lock()
	open := p.open
	if p.mu.Unlock(); open == nil {
		return
	}
	server, err := net.Dial("tcp", p.server)
	if err != nil {
		return
	}
	defer server.Close()
	defer context.AfterFunc(open, func() {
		client.Close()
		server.Close()
	})()
	var see func([]byte)
	if p.tap != nil {
		see = p.tap()
	}
	var ways sync.WaitGroup
	ways.Go(func() { p.deliver(ToServer, receive(client, see), server) })
	ways.Go(func() { p.deliver(ToClient, receive(server, nil), client) })
	ways.Wait()
}

func receive(from net.Conn, see func([]byte)) <-chan []byte {
	chunks := make(chan []byte, 4096)
	go func() {
		defer close(chunks)
		buffer := make([]byte, 32<<10)
		for {
			n, err := from.Read(buffer)
			if err != nil {
				return
			}
			if see != nil {
				see(buffer[:n])
			}
			chunks <- bytes.Clone(buffer[:n])
		}
	}()
	return chunks
}

func (p *Proxy) deliver(way Way, chunks <-chan []byte, to net.Conn) {
	for chunk := range chunks {
		p.awaitOpen(way)
		_, _ = to.Write(chunk) // if it has gone, the other way says so
	}
	p.awaitOpen(way)
	_ = to.(*net.TCPConn).CloseWrite()
}

func (p *Proxy) awaitOpen(way Way) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.cut&way != 0 {
		p.changed.Wait()
	}
}
