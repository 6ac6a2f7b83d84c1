package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// TestTheGuideShowsWhatHappens saves the guide's files and runs its commands.
func TestTheGuideShowsWhatHappens(t *testing.T) {
	page := readPage(t, "../../docs/guide.md")
	blocks := map[string][]string{}
	for _, match := range regexp.MustCompile("(?s)```(\\w+)\n(.*?)```").FindAllStringSubmatch(page, -1) {
		blocks[match[1]] = append(blocks[match[1]], match[2])
	}
	t.Chdir(t.TempDir())
	save := func(name, content string) {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	run := func(line string) string {
		var out strings.Builder
		root := newRootCommand()
		root.SetArgs(strings.Fields(strings.TrimPrefix(line, "$ "))[1:])
		root.SetOut(&out)
		root.SetErr(&out)
		if execute(t.Context(), root) != exitDone {
			t.Fatalf("%s: %s", line, &out)
		}
		return out.String()
	}

	save("export.csv", blocks["csv"][0])
	save("sites.csv", blocks["csv"][1])
	run(blocks["sh"][0])
	command, want, _ := strings.Cut(blocks["console"][0], "\n")
	run(command) // The draft works as it is.
	save("streld.yaml", blocks["yaml"][0])
	if got := run(command); got != want {
		t.Errorf("the export gives\n%s", got)
	}

	save("streld.yaml", blocks["yaml"][1])
	save("records.jsonl", blocks["json"][0])
	const row = "no2_ok,18,2026-01-13T07:00:00Z,2026-01-13T08:00:00Z,-61,-41,violated"
	if got := run("streld eval -c streld.yaml --mapping devices --format csv records.jsonl"); !strings.Contains(got, row) {
		t.Errorf("the topic's record gives\n%s", got)
	}
}
