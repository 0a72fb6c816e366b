// Package history lays a folder of `zygoboot bench` reports out over time.
//
//	folder, err := history.Read("reports")
//	err = folder.Document(0.02).WriteHTML(w)
package history

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fvbommel/sortorder"

	"github.com/zygoboot/zygoboot/internal/limit"
	"github.com/zygoboot/zygoboot/rc/printable"
	"github.com/zygoboot/zygoboot/tools/bench"
	"github.com/zygoboot/zygoboot/tools/internal/provenance"
)

// maxReports is far above the changes of a year.
const maxReports = 5000

// A Folder is the reports in one folder.
type Folder struct {
	Paths []string // of every JSON file in it

	dir     string
	series  [][]entry // each is in order, and its reports are comparable with one another
	skipped []string  // why each of the other files is no report
}

type entry struct {
	file string
	*bench.Report
}

// Read reads the JSON files that lie directly in dir.
func Read(dir string) (*Folder, error) {
	files, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	files = slices.DeleteFunc(files, func(f os.DirEntry) bool { return f.IsDir() || !strings.EqualFold(filepath.Ext(f.Name()), ".json") })
	if len(files) > maxReports {
		return nil, fmt.Errorf("%s has %d JSON files, and the limit for a history is %d; move the oldest to another folder", dir, len(files), maxReports)
	}
	if err := limit.History.Check(size(dir, files)); err != nil {
		return nil, fmt.Errorf("the JSON in %s is larger than %s, the limit for a history; move the oldest to another folder", dir, limit.History.Size())
	}
	f := &Folder{dir: dir}
	var entries []entry
	for _, file := range files {
		path := filepath.Join(dir, file.Name())
		f.Paths = append(f.Paths, path)
		if report, err := bench.ReadReport(path); err != nil {
			f.skipped = append(f.skipped, printable.String(err.Error()))
		} else {
			entries = append(entries, entry{file.Name(), report})
		}
	}
	if len(entries) == 0 {
		remedy := fmt.Sprintf("%s has no reports; `zygoboot bench --json %s` writes one", dir, filepath.Join(dir, "NAME.json"))
		return nil, errors.New(strings.Join(append([]string{remedy}, f.skipped...), "\n"))
	}
	slices.SortFunc(entries, inOrder)
	for _, e := range entries {
		f.add(e)
	}
	return f, nil
}

// size adds up the files that will be read, since all of them are then held in memory.
func size(dir string, files []os.DirEntry) (bytes int64) {
	for _, file := range files {
		if info, err := os.Stat(filepath.Join(dir, file.Name())); err == nil && limit.Report.Check(info.Size()) == nil {
			bytes += info.Size()
		}
	}
	return bytes
}

// inOrder goes by the commits, and where they do not decide, by the files' names, with 9 before 10.
// A file's own time says nothing, since a checkout or a download sets it anew.
func inOrder(a, b entry) int {
	none := &provenance.Commit{}
	x, y := cmp.Or(a.Commit, none), cmp.Or(b.Commit, none)
	if order := cmp.Or(x.Time.Compare(y.Time), cmp.Compare(x.Depth, y.Depth)); order != 0 {
		return order
	}
	if x.Modified != y.Modified { // a commit comes before the changes that were made to it
		if y.Modified {
			return -1
		}
		return 1
	}
	if sortorder.NaturalLess(a.file, b.file) {
		return -1
	}
	return 1
}

// add puts a report at the end of the series that it is comparable with, or starts a new one.
func (f *Folder) add(e entry) {
	for i, series := range f.series {
		if judge(e, series[0], 0).Incomparable == nil {
			f.series[i] = append(series, e)
			return
		}
	}
	f.series = append(f.series, []entry{e})
}

func judge(now, was entry, maxRegression float64) bench.Result {
	result, _ := bench.Judge(now.Report, bench.Gate{Baseline: was.Report, MaxRegression: maxRegression}) // only a budget can fail it
	return result
}

// name says which report it is, in a few words.
func (e entry) name() string {
	if e.Commit == nil {
		return printable.String(e.file)
	}
	return printable.String(e.file) + " (" + e.commit() + ")"
}

// commit returns the short name of the report's commit, with a + if files had been changed.
func (e entry) commit() string {
	if e.Commit == nil {
		return "-"
	}
	short := printable.String(e.Commit.Hash[:min(len(e.Commit.Hash), 7)])
	if e.Commit.Modified {
		short += "+"
	}
	return short
}

func (e entry) subject() string {
	if e.Commit == nil {
		return ""
	}
	return printable.String(e.Commit.Subject)
}
