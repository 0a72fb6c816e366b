package edit

import (
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/zygoboot/zygoboot/images/bootimg"
	"github.com/zygoboot/zygoboot/internal/atomicfile"
	"github.com/zygoboot/zygoboot/internal/bootimg/bootloader"
	"github.com/zygoboot/zygoboot/internal/guard"
	"github.com/zygoboot/zygoboot/internal/ramdisk"
	"github.com/zygoboot/zygoboot/internal/section"
)

// RepackOptions change what [Repack] packs.
type RepackOptions struct {
	// FromExtracted packs each folder NAME.d in place of the ramdisk NAME. That file
	// still supplies what a folder cannot hold: owners, device nodes, compression and wrapper.
	FromExtracted bool

	// AVBKey is the file of a private key, with which the image gets a signed hash footer.
	// The partition's name and size are the original's, unless they are set.
	AVBKey        string
	PartitionName string
	PartitionSize uint32 // in MiB
}

// Repack writes the image that [Unpack] left in dir. If nothing there was
// edited and there is no key, it has the original's bytes. The warnings say what an edit broke.
func Repack(dir, path string, o RepackOptions) (warnings []string, err error) {
	f := newFolder(dir)
	defer f.files.Close()
	if err := f.readManifest(); err != nil {
		return nil, err
	}
	if err := guard.Check(guard.Files("-o", path), append(f.inputs(), guard.File{Role: "--avb-key", Path: o.AVBKey})); err != nil {
		return nil, err
	}
	signer, err := f.signer(o)
	if err != nil {
		return nil, err
	}
	if o.FromExtracted {
		if err := f.packExtracted(); err != nil {
			return nil, err
		}
	}
	file, warnings, err := f.repack(signer)
	if err != nil {
		return nil, err
	}
	warnings = append(warnings, f.leftOut(o)...)
	return warnings, atomicfile.Write(path, 0o644, func(out *os.File) error { return section.Copy(out, file) })
}

// packExtracted makes each ramdisk that has a folder read as that folder would pack.
func (f *folder) packExtracted() error {
	found := false
	for _, name := range f.ramdiskFiles() {
		dir := f.path(name + extractedSuffix)
		if _, err := os.Lstat(dir); os.IsNotExist(err) {
			continue
		}
		found = true
		content, err := f.open(name)
		if err != nil {
			return fmt.Errorf("%w; that file has the owners and device nodes of %s", err, dir)
		}
		edits, err := ramdisk.Compare(content, dir)
		if err != nil {
			return fmt.Errorf("%s: %w", f.path(name), err)
		}
		scratch, err := f.files.Temp()
		if err != nil {
			return err
		}
		if f.contents[name], err = edits.Apply(scratch); err != nil {
			return fmt.Errorf("pack %s: %w", dir, err)
		}
	}
	if !found {
		return fmt.Errorf("%s has no extracted ramdisk, such as ramdisk.d; `zygoboot bootimg unpack --extract` makes it", f.dir)
	}
	return nil
}

// repack returns the whole new file. s may be nil.
func (f *folder) repack(s *signer) (file *io.SectionReader, warnings []string, err error) {
	img, err := f.image()
	if err != nil {
		return nil, nil, err
	}
	before, edits, err := f.original()
	if err != nil {
		return nil, nil, err
	}
	warnings = f.checkParts(edits)
	if !f.describes(before) {
		edits = append(edits, manifestFile)
	}
	if len(edits) == 0 && s == nil {
		return before.Source.File, warnings, nil
	}
	t, err := tailOf(before)
	if err != nil {
		return nil, nil, err
	}
	packed := io.NewSectionReader(t.File, 0, t.End)
	if len(edits) > 0 {
		keepInvalidText(img, before)
		img.Source = before.Source
		if packed, err = img.Content(); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", f.path(manifestFile), err)
		}
		stale, err := checkSignatures(img, t, strings.Join(edits, " and "), s != nil)
		if err != nil {
			return nil, nil, err
		}
		warnings = slices.Concat(warnings, stale, checkAddresses(img, before))
	}
	var notes []string
	if s != nil {
		file, notes, err = s.sign(img, packed, t)
	} else {
		file, notes, err = t.after(packed)
	}
	return file, append(warnings, notes...), err
}

// checkSignatures warns of each signature that an edit has made stale, and that will not be made anew.
func checkSignatures(img *bootimg.Image, t tail, edited string, willSign bool) (warnings []string, err error) {
	stale := func(signature, remedy string) {
		const text = "%s changed, so the signature no longer holds (%s); %s, or boot it on an unlocked device"
		if signature != "" {
			warnings = append(warnings, fmt.Sprintf(text, edited, signature, remedy))
		}
	}
	const byItsMaker = "sign the image again with the tool that made it"
	switch {
	case !willSign && t.footer != nil:
		stale(t.signature(), "sign the image again with --avb-key")
	case !willSign:
		stale(t.signature(), byItsMaker)
	case t.footer != nil:
		warnings = append(warnings, edited+" changed, so a vbmeta.img that has the old image's hash must be made again")
	}
	inner, err := t.innerSignature()
	stale(inner, byItsMaker)
	stale(nameIfPresent(img, bootimg.Signature), byItsMaker)
	return warnings, err
}

func nameIfPresent(img *bootimg.Image, part bootimg.Part) string {
	if section.Size(img.Parts[part]) == 0 {
		return ""
	}
	return string(part)
}

// image returns what the folder holds now.
func (f *folder) image() (img *bootimg.Image, err error) {
	const advice = "%w; to leave it out, take it off the list in " + manifestFile
	img = &bootimg.Image{Header: f.Header, Parts: map[bootimg.Part]*io.SectionReader{}}
	for _, part := range f.Parts {
		if img.Parts[part], err = f.open(string(part)); err != nil {
			return nil, fmt.Errorf(advice, err)
		}
	}
	for _, fragment := range f.Fragments {
		if fragment.Content, err = f.open(fragment.File); err != nil {
			return nil, fmt.Errorf(advice, err)
		}
		img.Fragments = append(img.Fragments, fragment.Fragment)
	}
	return img, nil
}

// checkParts warns of parts that would not boot. It reads through only those ramdisks that are new or edited.
func (f *folder) checkParts(edits []string) (warnings []string) {
	for _, c := range f.Original.Cuts {
		if content := f.contents[c.File]; c.Wrapper != "" && section.Size(content) > 0 && ramdisk.Wrapper(content) != c.Wrapper {
			warnings = append(warnings, fmt.Sprintf("%s has lost its %s header, which the bootloader may need", c.File, c.Wrapper))
		}
	}
	for _, name := range f.ramdiskFiles() {
		check := ramdisk.Check
		if !slices.Contains(edits, name) && slices.ContainsFunc(f.Original.Cuts, func(c cut) bool { return c.File == name }) {
			check = ramdisk.CheckStart
		}
		if err := check(f.contents[name]); err != nil {
			warnings = append(warnings, fmt.Sprintf("Linux cannot read %s: %v", name, err))
		}
	}
	return warnings
}

// checkAddresses warns of what the edit has made wrong. An overlap that the device booted with is no fault.
func checkAddresses(img, before *bootimg.Image) (warnings []string) {
	hasRamdiskAddr := before.Kind == bootimg.KindBoot && before.Version < 3
	if hasRamdiskAddr && img.RamdiskAddr == 0 && section.Size(img.Parts[bootimg.Ramdisk]) > 0 && section.Size(before.Parts[bootimg.Ramdisk]) == 0 {
		warnings = append(warnings, "the new ramdisk would load at address 0; set ramdisk_addr in "+manifestFile)
	}
	pairsOf := func(img *bootimg.Image) []bootloader.Overlap {
		if img.Kind == bootimg.KindVendorBoot {
			return bootloader.FindOverlaps(bootloader.Regions(nil, img))
		}
		return bootloader.FindOverlaps(bootloader.Regions(img, nil))
	}
	old := pairsOf(before)
	for _, pair := range pairsOf(img) {
		if !slices.ContainsFunc(old, func(o bootloader.Overlap) bool { return o[0].Name == pair[0].Name && o[1].Name == pair[1].Name }) {
			warnings = append(warnings, pair.String()+" in "+manifestFile)
		}
	}
	return warnings
}

// leftOut warns of files and folders that look as if they were meant to go in.
func (f *folder) leftOut(o RepackOptions) (warnings []string) {
	unlisted := func(name string) {
		warnings = append(warnings, fmt.Sprintf("%s is left out, for %s does not list it", name, manifestFile))
	}
	for _, part := range bootimg.AllParts() {
		if _, err := os.Stat(f.path(string(part))); err == nil && f.Holds(part) && !slices.Contains(f.Parts, part) {
			unlisted(string(part))
		}
	}
	for _, name := range f.extracted() {
		switch {
		case !slices.Contains(f.ramdiskFiles(), name):
			unlisted(name + extractedSuffix)
		case !o.FromExtracted:
			const text = "the file %s was packed, not the folder %[1]s%s; --from-extracted packs that"
			warnings = append(warnings, fmt.Sprintf(text, name, extractedSuffix))
		}
	}
	return warnings
}

// keepInvalidText gives back the bytes that JSON could not hold, in strings that were not edited.
func keepInvalidText(img, before *bootimg.Image) {
	keep := func(now *string, was string) {
		if *now == asJSONHasIt(was) {
			*now = was
		}
	}
	keep(&img.Name, before.Name)
	keep(&img.Cmdline, before.Cmdline)
	for i := range min(len(img.Fragments), len(before.Fragments)) {
		keep(&img.Fragments[i].Name, before.Fragments[i].Name)
	}
}
