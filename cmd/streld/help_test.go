package main

import (
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func TestEveryCommandAndFlagIsDocumented(t *testing.T) {
	sections := map[string]string{}
	for section := range strings.SplitSeq(readPage(t, "../../docs/commands.md"), "\n## ") {
		title, body, _ := strings.Cut(section, "\n")
		sections[title] = body
	}
	for _, cmd := range commands() {
		own, ok := sections[cmd.Name()]
		if !ok || cmd.Short == "" || cmd.Long == "" || !strings.Contains(cmd.Example, "streld "+cmd.Name()) {
			t.Errorf("%s needs a section in docs/commands.md, and help with an example", cmd.Name())
		}
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden && !regexp.MustCompile("`--"+f.Name+"[ `]").MatchString(own+sections["Common to all"]) {
				t.Errorf("docs/commands.md lacks %s --%s", cmd.Name(), f.Name)
			}
		})
		for _, row := range regexp.MustCompile("(?m)^\\| (?:`-\\w`, )?`--([\\w-]+)").FindAllStringSubmatch(own, -1) {
			if cmd.Flags().Lookup(row[1]) == nil {
				t.Errorf("docs/commands.md gives %s a flag --%s that it does not have", cmd.Name(), row[1])
			}
		}
	}
}

func TestEveryCommandRefusesWrongUsage(t *testing.T) {
	for _, cmd := range commands() {
		lines := [][]string{{cmd.Name(), "--no-such-flag"}}
		// These two run with no arguments.
		if cmd.Name() != "demo" && cmd.Name() != "broker" {
			lines = append(lines, []string{cmd.Name()})
		}
		for _, args := range lines {
			var stdout, stderr strings.Builder
			root := newRootCommand()
			root.SetArgs(args)
			root.SetOut(&stdout)
			root.SetErr(&stderr)
			status := execute(t.Context(), root)
			if status != exitUsage || stdout.Len() > 0 || !strings.Contains(stderr.String(), cmd.Name()+" --help") {
				t.Errorf("streld %s: status %d, stdout %q, stderr %q", strings.Join(args, " "), status, &stdout, &stderr)
			}
		}
	}
}
