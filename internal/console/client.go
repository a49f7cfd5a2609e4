package console

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"time"

	"github.com/quotekeeper/quotekeeper/internal/desk"
)

// TokenEnv names a variable that, if set, takes the place of the desk's token file.
const TokenEnv = "QUOTEKEEPER_TOKEN"

// Client calls a desk's control API.
type Client struct {
	url, token string
	http       http.Client
}

// NewClient needs only the desk file's [control] table to be sound, since a
// kill must work while any other file is being edited.
func NewClient(file, tokenFile string) (*Client, error) {
	d, err := desk.LoadControl(file)
	if err != nil {
		return nil, err
	}
	c := &Client{url: d.ControlURL(), token: os.Getenv(TokenEnv)}
	if c.token == "" || tokenFile != "" {
		if c.token, err = desk.ReadToken(cmp.Or(tokenFile, d.Path(d.Control.TokenFile))); err != nil {
			return nil, fmt.Errorf("%w; give your token in %s, or with --token-file", err, TokenEnv)
		}
	}
	// The desk's own certificate is trusted too, so that it may be self-signed.
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	own, _ := os.ReadFile(d.Path(d.Control.Certificate))
	roots.AppendCertsFromPEM(own)
	c.http.Transport = &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}, ResponseHeaderTimeout: answerWithin, TLSHandshakeTimeout: 5 * time.Second, DisableKeepAlives: true}
	return c, nil
}

// Open makes a request, a POST if it has a body, and returns the answer's.
func (c *Client) Open(ctx context.Context, path string, body *Request) (io.ReadCloser, error) {
	method, text := http.MethodGet, []byte(nil)
	if body != nil {
		method = http.MethodPost
		text, _ = json.Marshal(body) // it holds only strings and numbers
	}
	request, err := http.NewRequestWithContext(ctx, method, c.url+path, bytes.NewReader(text))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	response, err := c.http.Do(request)
	if err != nil {
		return nil, fmt.Errorf("%w; is `quotekeeper run` running for this desk?", err)
	}
	if response.StatusCode == http.StatusOK {
		return response.Body, nil
	}
	defer response.Body.Close()
	var why refusal
	_ = json.NewDecoder(response.Body).Decode(&why) // the status will do
	if why.Role != nil {
		why.Error += "\nNode: " + DescribeRole(why.Role)
	}
	return nil, errors.New(cmp.Or(why.Error, response.Status))
}

// Call makes a request, and decodes its answer.
func Call[T any](ctx context.Context, c *Client, path string, body *Request) (result T, err error) {
	reply, err := c.Open(ctx, path, body)
	if err != nil {
		return result, err
	}
	defer reply.Close()
	err = json.NewDecoder(reply).Decode(&result)
	return result, err
}
