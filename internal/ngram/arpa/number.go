package arpa

import (
	"math"
	"strconv"

	"github.com/twopass/twopass/internal/file/textio"
)

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// value parses a log10 value.
func (p *parser) value(field []byte, what string) (float32, error) {
	x, ok := parseNumber(field)
	if !ok {
		return 0, p.Errorf("the %s %s is not a finite number", what, textio.Quote(field))
	}
	return x, nil
}

func parseNumber(field []byte) (float32, bool) {
	if x, ok := parseDecimal(field); ok {
		return x, true
	}
	x, err := strconv.ParseFloat(string(field), 32)
	if math.IsInf(x, -1) {
		return LogZero, true
	}
	return float32(x), err == nil && !math.IsNaN(x) && !math.IsInf(x, 1)
}

// parseDecimal reads the usual form, such as -4.123456, several times as fast as
// strconv does. It declines anything else.
func parseDecimal(field []byte) (float32, bool) {
	sign := 1.0
	if field[0] == '-' {
		sign, field = -1, field[1:]
	}
	if len(field) >= len(powersOfTen) {
		return 0, false
	}
	digits, point := int64(0), -1
	for i, c := range field {
		switch {
		case c-'0' <= 9:
			digits = digits*10 + int64(c-'0')
		case c == '.' && point < 0:
			point = i
		default:
			return 0, false
		}
	}
	if point < 0 {
		return float32(sign * float64(digits)), len(field) > 0
	}
	return float32(sign * float64(digits) / powersOfTen[len(field)-1-point]), len(field) > 1
}
