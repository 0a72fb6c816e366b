package adbd

import "io"

// framebuffer sends a picture of the screen. With no screen the stream just closes, as Android's does when screencap fails.
func (d *device) framebuffer(s *stream) {
	p, err := startSubprocess(d.shell, shellRequest{command: "exec screencap 2>/dev/null", term: "dumb", exec: true})
	if err != nil {
		logger.Warnf("framebuffer: %v", err)
		return
	}
	defer p.wait()
	defer p.close()

	var capture [16]byte // the width, the height, the format and the colour space
	if _, err := io.ReadFull(p.stdout, capture[:]); err != nil {
		logger.Warnf("framebuffer: screencap gave no picture; has the target a display?")
		return
	}
	const version, bitsPerPixel = 2, 32
	width, height, colorSpace := le.Uint32(capture[0:]), le.Uint32(capture[4:]), le.Uint32(capture[12:])
	var header []byte
	for _, field := range []uint32{
		version, bitsPerPixel, colorSpace, width * height * bitsPerPixel / 8, width, height,
		0, 8, 16, 8, 8, 8, 24, 8, // the first bit and the length of red, blue, green and alpha
	} {
		header = le.AppendUint32(header, field)
	}
	if _, err := s.Write(header); err == nil {
		_, _ = io.Copy(s, p.stdout) // a client that has gone is no failure of ours
	}
}
