package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"sync"
	"time"
)

const maxSensors = 1000

type reading struct {
	Value float64   `json:"value"`
	Time  time.Time `json:"time"`
}

// A store keeps the readings in one file.
type store struct {
	path string

	mu       sync.Mutex
	readings map[string]reading
}

func openStore(path string) (*store, error) {
	s := &store{path: path, readings: map[string]reading{}}
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return s, nil
	} else if err != nil {
		return nil, err
	}
	return s, json.Unmarshal(data, &s.readings)
}

func (s *store) json() []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	data, _ := json.Marshal(s.readings) // put has encoded them before
	return append(data, '\n')
}

// put returns once the reading would survive a power cut.
func (s *store) put(sensor string, r reading) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := maps.Clone(s.readings)
	if next[sensor] = r; len(next) > maxSensors {
		return fmt.Errorf("there are %d sensors already", maxSensors)
	}
	data, err := json.Marshal(next)
	if err != nil {
		return err
	}
	if err := replaceFile(s.path, data); err != nil {
		return err
	}
	s.readings = next
	return nil
}

// replaceFile leaves the old contents or the new, wherever the power fails.
func replaceFile(path string, data []byte) error {
	f, err := os.Create(path + ".new")
	if err != nil {
		return err
	}
	_, err = f.Write(data)
	if err := cmp.Or(err, f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := os.Rename(f.Name(), path); err != nil {
		return err
	}
	dir, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return cmp.Or(dir.Sync(), dir.Close())
}
