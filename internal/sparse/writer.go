package sparse

import "io"

// A Writer fills a file that holds only zeros so far, and leaves its pages of zeros as holes.
type Writer struct{ File io.WriterAt }

// WriteAt implements [io.WriterAt]. It does not lengthen the file for zeros at the end.
func (w Writer) WriteAt(b []byte, offset int64) (int, error) {
	for _, run := range runs(b, offset) {
		if _, err := w.File.WriteAt(run.Data, run.Offset); err != nil {
			return 0, err
		}
	}
	return len(b), nil
}
