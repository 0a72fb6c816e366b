// Command emptyinit says that it has started, and nothing more.
package main

import "time"

func main() {
	println("first output")
	time.Sleep(time.Hour)
}
