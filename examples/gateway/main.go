// Command gateway keeps the last reading of each sensor on its network, and passes them all upstream.
//
//	curl -X PUT -d 21.5 http://gateway:8080/readings/kitchen
//	curl http://gateway:8080/readings
package main

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"math"
	"net"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/zygoboot/zygoboot/boot/property"
)

func main() {
	log.SetFlags(0) // logcat adds the time
	readings, err := openStore("/data/vendor/gateway/readings.json")
	if err != nil {
		log.Fatal(err)
	}
	http.HandleFunc("GET /readings", func(w http.ResponseWriter, _ *http.Request) { w.Write(readings.json()) })
	http.HandleFunc("PUT /readings/{sensor}", func(w http.ResponseWriter, r *http.Request) { put(readings, w, r) })

	// To listen takes no network, so the gateway is ready even with its cable out.
	listener, err := net.Listen("tcp", ":8080")
	if err != nil {
		log.Fatal(err)
	}
	log.Print("listening on port 8080")
	if err := property.Set("vendor.gateway.ready", "1"); err != nil {
		log.Fatal(err)
	}
	if url := property.Get("ro.vendor.gateway.upstream"); url != "" {
		go keepUploading(readings, url)
	}
	server := http.Server{ReadTimeout: time.Minute, WriteTimeout: time.Minute}
	log.Fatal(server.Serve(listener))
}

func put(readings *store, w http.ResponseWriter, r *http.Request) {
	const maxText = 64
	sensor := r.PathValue("sensor")
	body, readErr := io.ReadAll(http.MaxBytesReader(w, r.Body, maxText))
	value, err := strconv.ParseFloat(strings.TrimSpace(string(body)), 64)
	if readErr != nil || err != nil || math.IsNaN(value) || math.IsInf(value, 0) || len(sensor) > maxText {
		http.Error(w, "want a short name and a number", http.StatusBadRequest)
		return
	}
	if err := readings.put(sensor, reading{value, time.Now().UTC()}); err != nil {
		log.Print(err)
		http.Error(w, err.Error(), http.StatusInsufficientStorage)
	}
}

func keepUploading(readings *store, url string) {
	for ; ; time.Sleep(time.Minute) {
		property.Wait("net.state", "up", property.Forever)
		if err := upload(readings, url); err != nil {
			log.Print(err)
		}
	}
}

func upload(readings *store, url string) error {
	client := http.Client{Timeout: 30 * time.Second}
	response, err := client.Post(url, "application/json", bytes.NewReader(readings.json()))
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("%s answered %s", url, response.Status)
	}
	return nil
}
