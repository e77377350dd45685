package syntax

import (
	_ "embed"
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"

	"github.com/twopass/twopass/hybrid"
	"github.com/twopass/twopass/internal/file/textio"
)

//go:embed phrases.rules
var defaultRules string

// maxRules bounds a rule file; Béchet et al. needed eighty.
const maxRules = 500

// A rule is a regular expression over classes, class c being the rune c.
type rule struct {
	label   string
	program *syntax.Prog
}

// ReadRules returns the text of a file of rules, or the built-in ones if path is empty, once it has
// checked that they compile.
//
// A line is LABEL = PATTERN. A pattern is a regular expression, with ( ) | ? *
// and +, over parts of speech. Conditions may follow one, as in
// VERB[number -gender]. In a rule whose label ends in @, the words marked @
// must agree in number, and the phrase takes that number.
func ReadRules(path string, classes []hybrid.Features, o textio.Options) (string, error) {
	if path == "" {
		return defaultRules, nil
	}
	r, err := textio.Open(path, o)
	if err != nil {
		return "", err
	}
	defer r.Close()
	var text strings.Builder
	for r.Scan() {
		text.Write(r.Line())
		text.WriteByte('\n')
	}
	if err := r.Err(); err != nil {
		return "", err
	}
	_, err = compile(text.String(), r.Name(), classes, o.Warn)
	return text.String(), err
}

// NewChunker compiles the text from ReadRules.
func NewChunker(rules string, classes []hybrid.Features) (*Chunker, error) {
	return compile(rules, "phrase rules", classes, nil)
}

// compile tells warn, unless it is nil, of parts of speech that no class has.
func compile(text, name string, classes []hybrid.Features, warn func(string)) (*Chunker, error) {
	r, err := textio.NewReader(strings.NewReader(text), name, textio.Options{Warn: warn})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	var rules []rule
	count := 0
	for r.Scan() {
		line, _, _ := strings.Cut(string(r.Line()), "#")
		if strings.TrimSpace(line) == "" {
			continue
		}
		count++
		if count > maxRules {
			return nil, r.Errorf("more than %d rules; join some with |", maxRules)
		}
		p := ruleParser{classes: classes}
		more, err := p.parse(line)
		if err != nil {
			return nil, r.Errorf("%v", err)
		}
		if warn != nil && p.unknown != "" {
			r.Warnf("no word has the part of speech %s", p.unknown)
		}
		rules = append(rules, more...)
	}
	if err := r.Err(); err != nil {
		return nil, err
	}
	if count == 0 {
		return nil, fmt.Errorf("%s: no rules; write lines such as NP@ = DET@? ADJ@* NOUN@", r.Name())
	}
	chunker, err := determinize(rules, classes)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", r.Name(), err)
	}
	return chunker, nil
}

type ruleParser struct {
	classes []hybrid.Features
	unknown string // a part of speech that no class has
}

// parse returns one rule, or one for each number if the label ends in @. The
// first of those matches only words that show no number, and wins ties.
func (p *ruleParser) parse(line string) ([]rule, error) {
	label, pattern, ok := strings.Cut(line, "=")
	label, agrees := strings.CutSuffix(strings.TrimSpace(label), "@")
	if !ok || label == "" || strings.TrimSpace(pattern) == "" {
		return nil, errors.New("not a rule; write LABEL = PATTERN, such as NP@ = DET@? ADJ@* NOUN@")
	}
	numbers := []hybrid.Number{hybrid.NoNumber}
	if agrees {
		numbers = append(numbers, hybrid.Singular, hybrid.Plural)
	} else if strings.Contains(pattern, "@") {
		return nil, fmt.Errorf("the pattern has @ but its label does not; write %s@", label)
	}
	var rules []rule
	for _, number := range numbers {
		expression, err := p.translate(pattern, number)
		if err != nil {
			return nil, err
		}
		tree, err := syntax.Parse(expression, syntax.Perl)
		if err != nil {
			return nil, errors.New("the pattern is malformed; check its brackets, and that each ?, * and + follows something")
		}
		program, err := syntax.Compile(tree.Simplify())
		if err != nil {
			return nil, err
		}
		rules = append(rules, rule{hybrid.Features{POS: label, Number: number}.String(), program})
	}
	return rules, nil
}

// element matches an operator, or a part of speech with its @ and conditions.
var element = regexp.MustCompile(`^\s*(?:([()|?*+])|([^\s()|?*+@\[\]]+)(@?)(?:\[([^\]]*)\])?)`)

// translate rewrites a pattern in the syntax of package regexp.
func (p *ruleParser) translate(pattern string, number hybrid.Number) (string, error) {
	var out strings.Builder
	for pattern = strings.TrimSpace(pattern); pattern != ""; {
		m := element.FindStringSubmatch(pattern)
		if m == nil {
			return "", fmt.Errorf("cannot read %.20q; a word is written as in VERB@[number -gender]", strings.TrimSpace(pattern))
		}
		pattern = pattern[len(m[0]):]
		if m[1] != "" {
			out.WriteString(strings.Replace(m[1], "(", "(?:", 1))
			continue
		}
		set, err := p.classSet(m[2], m[3] != "", number, strings.Fields(m[4]))
		if err != nil {
			return "", err
		}
		out.WriteString(set)
	}
	return out.String(), nil
}

var conditions = map[string]func(hybrid.Features) bool{
	"gender":   func(f hybrid.Features) bool { return f.Gender != hybrid.NoGender },
	"number":   func(f hybrid.Features) bool { return f.Number != hybrid.NoNumber },
	"singular": func(f hybrid.Features) bool { return f.Number == hybrid.Singular },
	"plural":   func(f hybrid.Features) bool { return f.Number == hybrid.Plural },
}

// classSet writes the classes that a word of a pattern matches.
func (p *ruleParser) classSet(pos string, agrees bool, number hybrid.Number, required []string) (string, error) {
	known := false
	set := `[\x{100}` // a rune that is no class, since a set cannot be empty
	for c, f := range p.classes {
		matches := c > 0 && f.POS == pos
		known = known || matches
		matches = matches && (!agrees || f.Number == number || f.Number == hybrid.NoNumber)
		for _, name := range required {
			name, negated := strings.CutPrefix(name, "-")
			holds := conditions[name]
			if holds == nil {
				return "", fmt.Errorf("unknown condition %.20q; use gender, number, singular or plural, with - for not", name)
			}
			matches = matches && holds(f) != negated
		}
		if matches {
			set += fmt.Sprintf(`\x{%x}`, c)
		}
	}
	if !known {
		p.unknown = pos
	}
	return set + "]", nil
}
