package main

import "github.com/zygoboot/zygoboot/boot/internal/ueventd"

func init() { programs["ueventd"] = ueventd.Main }
