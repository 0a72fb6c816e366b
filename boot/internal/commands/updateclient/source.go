package updateclient

import (
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"time"
)

// answerWithin limits the wait for a server's headers. After them, the daemon ends a download that stalls.
const answerWithin = time.Minute

// A source is where an update comes from.
type source struct {
	location     string
	offset, size int64 // a size of 0 is all the rest
	header       http.Header
}

func newSource(location, offset, size, headers string) (s source, err error) {
	s = source{location: location, header: http.Header{}}
	if s.offset, err = parseBytes("--offset", offset); err != nil {
		return s, err
	}
	if s.size, err = parseBytes("--size", size); err != nil {
		return s, err
	}
	for line := range strings.Lines(headers) {
		switch name, value, _ := strings.Cut(strings.TrimSpace(line), "="); name {
		case "AUTHORIZATION", "USER_AGENT":
			s.header.Set(strings.ReplaceAll(name, "_", "-"), value)
		case "", "FILE_HASH", "FILE_SIZE", "METADATA_HASH", "METADATA_SIZE":
			// These are payload_properties.txt, and the signatures cover all that they say.
		default:
			return s, fmt.Errorf("the header %s is not supported", name)
		}
	}
	return s, nil
}

func parseBytes(flag, text string) (int64, error) {
	n, err := strconv.ParseUint(text, 10, 63)
	if err != nil {
		return 0, fmt.Errorf("%s takes a number of bytes, not %q", flag, text)
	}
	return int64(n), nil
}

// open returns the update's bytes. What it opens lasts as long as the process.
func (s source) open(stdin io.Reader) (update io.Reader, err error) {
	scheme, rest, isURL := strings.Cut(s.location, "://")
	switch scheme = strings.ToLower(scheme); {
	case s.location == "-":
		update = stdin
	case !isURL:
		update, err = os.Open(s.location)
	case scheme == "file":
		update, err = os.Open(rest)
	case scheme == "http" || scheme == "https":
		update, err = s.download()
	default:
		err = fmt.Errorf("a URL starts with file, http or https, not with %s", scheme)
	}
	if err != nil {
		return nil, err
	}
	if _, err := io.CopyN(io.Discard, update, s.offset); err != nil {
		return nil, fmt.Errorf("skip to --offset: %w", err)
	}
	if s.size > 0 {
		update = io.LimitReader(update, s.size)
	}
	return update, nil
}

func (s source) download() (io.Reader, error) {
	request, err := http.NewRequest(http.MethodGet, s.location, nil)
	if err != nil {
		return nil, err
	}
	request.Header = s.header
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.ResponseHeaderTimeout = answerWithin
	response, err := (&http.Client{Transport: transport}).Do(request)
	if _, ok := errors.AsType[x509.UnknownAuthorityError](err); ok {
		return nil, fmt.Errorf("%w; the target may need ca_certificates = true", err)
	} else if err != nil {
		return nil, err
	}
	if response.StatusCode != http.StatusOK {
		response.Body.Close()
		return nil, fmt.Errorf("%s: the server answers %s", request.URL.Redacted(), response.Status)
	}
	return response.Body, nil
}
