package control

// ResumeStamp is a file of ResumeStampSize bytes, which init makes and each
// resume overwrites with random ones. Go processes map it, and reseed when it
// changes; see resume.go.txt in package fork.
const (
	ResumeStamp     = "/dev/__resume_stamp__"
	ResumeStampSize = 8
)
