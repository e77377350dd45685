package lattice

import "strconv"

// parseIndex parses a count or a node number.
func parseIndex(s []byte) (n int, ok bool) {
	for _, c := range s {
		c -= '0'
		if c > 9 {
			return 0, false
		}
		n = n*10 + int(c)
	}
	return n, len(s) > 0 && len(s) <= 18
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15}

// parseNumber is strconv.ParseFloat with a short cut for plain decimals. Up to 15 digits and
// their power of ten are both exact in a float64, so the quotient is correctly rounded.
func parseNumber(s []byte) (float64, bool) {
	digits, sign := s, 1.0
	if len(s) > 0 && s[0] == '-' {
		digits, sign = s[1:], -1
	}
	var mantissa int64
	point := -1
	plain := len(digits) > 1 && len(digits) <= 15
	for i := 0; i < len(digits) && plain; i++ {
		switch c := digits[i]; {
		case c-'0' <= 9:
			mantissa = mantissa*10 + int64(c-'0')
		case c == '.' && point < 0:
			point = i
		default:
			plain = false
		}
	}
	if !plain {
		x, err := strconv.ParseFloat(string(s), 64)
		return x, err == nil && x == x
	}
	if point < 0 {
		point = len(digits) - 1
	}
	return sign * float64(mantissa) / powersOfTen[len(digits)-1-point], true
}
