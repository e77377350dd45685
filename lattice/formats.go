package lattice

// formats lists the kinds of file that Read tries, in order.
var formats = []format{
	{"HTK SLF", detectSLF, readSLF},
}
