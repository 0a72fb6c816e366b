package bench_test

import (
	"context"
	"log"
	"os"

	"github.com/zygoboot/zygoboot/images"
	"github.com/zygoboot/zygoboot/tools/bench"
)

func Example() {
	var image *images.Image    // from images.Builder
	var baseline *bench.Report // from an earlier run

	report, err := bench.Measure(context.Background(), image, bench.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := bench.Judge(report, bench.Gate{Baseline: baseline, MaxRegression: 0.02})
	if err != nil {
		log.Fatal(err)
	}
	if err := result.WriteText(os.Stdout); err != nil {
		log.Fatal(err)
	}
}
