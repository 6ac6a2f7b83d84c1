package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

// blocksOf returns a page's code blocks, by language.
func blocksOf(t *testing.T, name string) map[string][]string {
	t.Helper()
	blocks := map[string][]string{}
	for _, match := range regexp.MustCompile("(?s)```(\\w+)\n(.*?)```").FindAllStringSubmatch(readPage(t, "../../docs/"+name), -1) {
		blocks[match[1]] = append(blocks[match[1]], match[2])
	}
	return blocks
}

// mustRun runs a command line as a page shows it, and returns all that it prints.
func mustRun(t *testing.T, line string) string {
	t.Helper()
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

func TestTheExplanationsPageShowsWhatHappens(t *testing.T) {
	command, want, _ := strings.Cut(blocksOf(t, "explanations.md")["console"][0], "\n")
	t.Chdir("../../configs/example")
	if got := mustRun(t, command); got != want {
		t.Errorf("%s gives\n%s", command, got)
	}
}

// TestTheGuideShowsWhatHappens saves the guide's files and runs its commands.
func TestTheGuideShowsWhatHappens(t *testing.T) {
	blocks := blocksOf(t, "guide.md")
	t.Chdir(t.TempDir())
	save := func(name, content string) {
		if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}

	save("export.csv", blocks["csv"][0])
	save("sites.csv", blocks["csv"][1])
	mustRun(t, blocks["sh"][0])
	command, want, _ := strings.Cut(blocks["console"][0], "\n")
	mustRun(t, command) // The draft works as it is.
	save("streld.yaml", blocks["yaml"][0])
	if got := mustRun(t, command); got != want {
		t.Errorf("the export gives\n%s", got)
	}

	save("streld.yaml", blocks["yaml"][1])
	save("records.jsonl", blocks["json"][0])
	const row = "no2_ok,18,2026-01-13T07:00:00Z,2026-01-13T08:00:00Z,-61,-41,violated"
	if got := mustRun(t, "streld eval -c streld.yaml --mapping devices --format csv records.jsonl"); !strings.Contains(got, row) {
		t.Errorf("the topic's record gives\n%s", got)
	}
}
