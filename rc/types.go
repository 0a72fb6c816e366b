package rc

import (
	"github.com/zygoboot/zygoboot/internal/initlang/servicedef"
	"github.com/zygoboot/zygoboot/internal/initlang/syntax"
	"github.com/zygoboot/zygoboot/internal/initlang/sysprop"
)

// These types are defined in the packages that rc builds on. They have names
// here because rc's functions take or return them.
type (
	// A Pos is a File and a Line. It prints as "file:line".
	Pos = syntax.Pos
	// A Statement is one logical line of a script: its Pos, its Keyword and its Args.
	Statement = syntax.Statement
	// A Problem is a Message about a mistake at a Pos. Warning is set if it is only a likely one.
	Problem = syntax.Problem
	// Problems is a list of them. Its method Err returns the errors among them as one.
	Problems = syntax.Problems
	// A Getter returns a property's value, which is empty if it is not set.
	Getter = sysprop.Getter
	// A Service is a "service" section with its options read.
	Service = servicedef.Service
)
