package packages

import "slices"

// An owner is an app of the user's that this program links.
type owner struct {
	name, importPath string
	early            []string // the packages that the zygote initializes for its sake
}

// owners is written only while Go packages initialise.
var owners []owner

// Own says which Go package implements an app, and which packages the zygote
// initializes only because it preloads that app. The main package that zygoboot generates calls it.
func Own(name, importPath string, early ...string) {
	owners = append(owners, owner{name, importPath, early})
}

// ImportPath returns the Go package of an app of the user's that this program links, or "".
func ImportPath(name string) string {
	for _, o := range owners {
		if o.name == name {
			return o.importPath
		}
	}
	return ""
}

// PreloadedFor returns the first app for whose sake the zygote initializes a Go package, or "".
func PreloadedFor(pkg string) string {
	for _, o := range owners {
		if slices.Contains(o.early, pkg) {
			return o.name
		}
	}
	return ""
}
