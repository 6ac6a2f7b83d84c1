package tests

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
)

// TestPythonExamples runs librdkafka and fastavro at both ends of the service.
func TestPythonExamples(t *testing.T) {
	python := os.Getenv("STRELD_TEST_PYTHON")
	if python == "" {
		t.Skip("set STRELD_TEST_PYTHON to a Python that has examples/python/requirements.txt")
	}
	t.Parallel()
	for _, framing := range []string{"bare", "registry"} {
		t.Run(framing, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, airConfig)
			flags := []string{"--brokers", strings.Join(r.cluster.Brokers, ",")}
			if framing == "registry" {
				url := startRegistry(t).URL()
				r.configure("schema_registry: {url: " + url + "}" + airConfig)
				flags = append(flags, "--registry", url)
			}
			run := func(stdin, script string, args ...string) string {
				cmd := exec.CommandContext(r.deadline(), python, append(append([]string{"../examples/python/" + script}, args...), flags...)...)
				cmd.Stdin, cmd.Stderr = strings.NewReader(stdin), t.Output()
				out, err := cmd.Output()
				r.must(err)
				return string(out)
			}
			r.start()
			// The second round corrects the first, which the consumer must fold.
			for _, rows := range []string{"1,no2,%[1]s,41.5\n2,no2,%[1]s,\n3,no2,%[1]s,1\n", "3,no2,%s,80\n"} {
				run(fmt.Sprintf(rows, "2024-03-01T08:00:00Z"), "produce.py", "--network", "air", "--topic", r.topic("samples"))
				r.catchUp()
			}
			got := run("", "consume.py", "--topic", r.topic("robustness"))
			want := strings.ReplaceAll(`network,property,station,start,end,lower,upper,verdict
air,nitrogen,1,SPAN,8.5,8.5,satisfied
air,nitrogen,2,SPAN,-inf,inf,unknown
air,nitrogen,3,SPAN,-30.0,-30.0,violated
air,ozone,1,SPAN,-inf,inf,unknown
air,ozone,2,SPAN,-inf,inf,unknown
air,ozone,3,SPAN,-inf,inf,unknown
`, "SPAN", "2024-03-01T08:00:00+00:00,2024-03-01T09:00:00+00:00")
			if got != want {
				t.Errorf("consume.py printed\n%s\nwant\n%s", got, want)
			}
		})
	}
}
