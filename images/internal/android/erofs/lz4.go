package erofs

// decodeLZ4 fills out from the start of an LZ4 block, and reports whether it
// could. pierrec/lz4 decodes only whole blocks, but an extent may use just the
// start of one, and in old images other bytes follow it.
func decodeLZ4(out, in []byte) bool {
	const minMatch = 4
	// A length of 15 goes on in the next bytes, for as long as they are 255.
	length := func(nibble byte) int {
		n := int(nibble)
		for more := nibble == 15; more && len(in) > 0; in = in[1:] {
			n += int(in[0])
			more = in[0] == 255
		}
		return n
	}
	for done := 0; len(in) > 0; {
		token := in[0]
		in = in[1:]
		literals := min(length(token>>4), len(out)-done)
		if literals > len(in) {
			return false
		}
		done += copy(out[done:], in[:literals])
		in = in[literals:]
		if done == len(out) || len(in) < 2 {
			return done == len(out)
		}
		from := done - int(le.Uint16(in))
		in = in[2:]
		if from < 0 || from == done {
			return false
		}
		// A match may overlap its own result, and so repeat.
		for end := min(done+length(token&15)+minMatch, len(out)); done < end; {
			done += copy(out[done:end], out[from:done])
		}
		if done == len(out) {
			return true
		}
	}
	return false
}
