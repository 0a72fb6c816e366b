package cache

import (
	"context"

	"github.com/zygoboot/zygoboot/internal/sparse"
)

// SparseSuffix ends the name of a file that is mostly zeros. An index sums only the rest of it.
const SparseSuffix = ".sparse"

func sumSparse(path string) (string, error) { return sparse.Sum(context.Background(), path) }
