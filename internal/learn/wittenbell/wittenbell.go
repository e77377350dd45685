// Package wittenbell is Witten-Bell smoothing. After a context that was followed N times, by T
// different outcomes, an outcome seen n times has
//
//	P = (n + d·T·lower) / (N + d·T)
//
// where lower is its probability after a shorter context, and the level d is usually 1.
// It imports nothing of the project.
package wittenbell

// A Context sums what has followed one context.
type Context[F float32 | float64] struct {
	Level, Total, Types F // d, N and T
}

// Add counts one outcome that was seen n times. A count below one is that part of a type.
func (c *Context[F]) Add(n F) {
	c.Total += n
	c.Types += min(n, 1)
}

// Reserve returns d·T, the count that goes to the shorter context. T is at least one.
func (c *Context[F]) Reserve() F { return c.Level * max(c.Types, 1) }

// Prob returns P for an outcome seen n times.
func (c *Context[F]) Prob(n, lower F) F {
	reserve := c.Reserve()
	return (n + reserve*lower) / (c.Total + reserve)
}

// Smooth returns P for every outcome of one context.
func Smooth[N uint32 | float32 | float64, F float32 | float64](counts []N, lower []F, level F) []F {
	c := Context[F]{Level: level}
	for _, n := range counts {
		c.Add(F(n))
	}
	probs := make([]F, len(counts))
	for i, n := range counts {
		probs[i] = c.Prob(F(n), lower[i])
	}
	return probs
}
