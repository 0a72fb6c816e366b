package main

import (
	"errors"
	"fmt"
	"strings"

	"mvdan.cc/sh/v3/syntax"
)

// sh runs gosh, which takes no options and silently drops a script's arguments.
// `rm -r /data/$1` would then remove all of /data.
func sh(args []string) error {
	args, err := goshArgs(args)
	if err != nil {
		return err
	}
	return become("gosh", args)
}

// goshArgs turns the options and parameters of a call of sh into a set command.
func goshArgs(args []string) ([]string, error) {
	options, isText, operands := shellOptions(args)
	switch {
	case !isText && len(options) == 0 && len(operands) <= 1:
		return append([]string{"--"}, operands...), nil
	case len(operands) == 0:
		return nil, errors.New("these options need a script's name, or -c and a command")
	}
	script, parameters := operands[0], operands[1:]
	if isText && len(parameters) > 0 {
		parameters = parameters[1:] // the first is for $0, which gosh cannot set
	}
	set, err := quoted(append(append(options, "--"), parameters...)...)
	if err != nil {
		return nil, err
	}
	if !isText {
		if !strings.Contains(script, "/") {
			script = "./" + script // or it would be looked for in PATH
		}
		if script, err = quoted(".", script); err != nil {
			return nil, err
		}
	}
	return []string{"-c", fmt.Sprintf("set %s || exit; %s", set, script)}, nil
}

// shellOptions returns the options for set, whether -c is given, and the operands.
func shellOptions(args []string) (options []string, isText bool, operands []string) {
	for len(args) > 0 && (strings.HasPrefix(args[0], "-") || strings.HasPrefix(args[0], "+")) {
		word := args[0]
		args = args[1:]
		if word == "-" || word == "--" {
			break
		}
		for _, letter := range word[1:] {
			switch {
			case letter == 'c':
				isText = true
			case letter == 'i' || letter == 'l': // gosh prompts on any terminal, and has no profile
			case letter == 'o' && len(args) > 0:
				options = append(options, word[:1]+"o", args[0])
				args = args[1:]
			default:
				options = append(options, word[:1]+string(letter))
			}
		}
	}
	return options, isText, args
}

// quoted returns the shell text for a list of words.
func quoted(words ...string) (_ string, err error) {
	texts := make([]string, len(words))
	for i, word := range words {
		if texts[i], err = syntax.Quote(word, syntax.LangBash); err != nil {
			return "", err
		}
	}
	return strings.Join(texts, " "), nil
}
