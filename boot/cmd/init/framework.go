package main

import "github.com/zygoboot/zygoboot/boot/internal/framework/commands"

func init() {
	programs["am"] = commands.AM
	programs["dumpsys"] = commands.Dumpsys
	programs["pm"] = commands.PM
	programs["svc"] = commands.Svc
}
