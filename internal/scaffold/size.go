package scaffold

import "fmt"

// gqlgen writes one package, which Go compiles as a whole, so a build's memory grows with the schema.

// These were fitted to the build of 375 tables in docs/performance.md.
const (
	megabytesPerType     = 5.2
	megabytesPerField    = 0.8
	megabytesPerRelation = 1.3

	largeBuild = 1500 // megabytes
	leanShare  = 0.35 // of the memory, with leanBuild
	leanBuild  = "GOGC=25 go build -gcflags='./graph/...=-l -dwarf=false'"
)

func (p *project) buildMegabytes() (total float64) {
	for _, t := range p.Types {
		total += megabytesPerType + megabytesPerField*float64(len(t.Fields)) + megabytesPerRelation*float64(len(t.Relations)+len(t.LookUps))
	}
	return total
}

// IsLarge reports whether a plain build could be too much for a small machine.
func (p *project) IsLarge() bool { return p.buildMegabytes() > largeBuild }

// BuildMemory is what RunCommand's build needs, for a large project.
func (p *project) BuildMemory() string {
	return fmt.Sprintf("about %.1f GB", p.buildMegabytes()*leanShare/1000)
}

// RunCommand is the shell command that starts the project.
func (p *project) RunCommand() string {
	build, run := "", "go run ."
	if p.IsLarge() {
		build, run = leanBuild+" -o "+p.Name+" && ", "./"+p.Name
	}
	if p.HadPassword {
		run = "EDGEWISE_DB=" + shellWord(p.addressToGive()) + " " + run
	}
	return build + run
}
