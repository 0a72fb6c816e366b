package main

import "github.com/zygoboot/zygoboot/boot/internal/hostlink"

func init() { programs["hostlink"] = hostlink.Main }
