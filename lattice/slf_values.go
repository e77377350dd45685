package lattice

import (
	"math"

	"github.com/twopass/twopass/internal/file/textio"
)

// The methods here read the value of the parser's current field.

func (p *slfParser) strayText() error {
	return p.r.Errorf("found %.40q where a name=value field belongs; put a value with blanks in double quotes", p.f.value)
}

func (p *slfParser) index(limit int) (int, error) {
	n, ok := parseIndex(p.f.value)
	if !ok {
		return 0, p.r.Errorf("%s=%.40s is not a whole number from 0 to %d", p.f.name, p.f.value, limit)
	}
	if n > limit {
		return 0, p.r.Errorf("%s=%d is past the limit of %d; prune or split the lattice", p.f.name, n, limit)
	}
	return n, nil
}

func (p *slfParser) finite() (float64, error) {
	x, ok := parseNumber(p.f.value)
	if !ok || math.Abs(x) > maxScore {
		return 0, p.notANumber()
	}
	return x, nil
}

func (p *slfParser) notANumber() error {
	return p.r.Errorf("%s=%.40s is not a finite number; write it like -12.5", p.f.name, p.f.value)
}

// score returns the current field as a natural logarithm.
func (p *slfParser) score() (float64, error) {
	x, ok := parseNumber(p.f.value)
	switch base := p.file.base; {
	case !ok || x > maxScore:
		return 0, p.notANumber()
	case base == math.E:
		return x, nil
	case base != 0:
		return x * math.Log(base), nil
	case x < 0:
		return 0, p.r.Errorf("%s=%.40s is negative, but base=0 says that scores are probabilities", p.f.name, p.f.value)
	}
	return math.Log(x), nil
}

func (p *slfParser) word() (string, error) {
	word, ok := p.spellings[string(p.f.value)]
	if ok {
		return word, nil
	}
	word = string(p.f.value)
	if !p.f.literal {
		var err error
		word, err = p.r.Unescape(word)
		if err != nil {
			return "", p.r.Errorf("%w", err)
		}
	}
	word = textio.Canonical(word)
	p.spellings[string(p.f.value)] = word
	return word, nil
}
