package flat

// Lists holds many lists in two arrays: list i is Items[Starts[i]:Starts[i+1]].
type Lists[T any] struct {
	Starts []uint32
	Items  []T
}

// Add appends a list.
func (l *Lists[T]) Add(items ...T) {
	if l.Starts == nil {
		l.Starts = []uint32{0}
	}
	l.Items = append(l.Items, items...)
	l.Starts = append(l.Starts, uint32(len(l.Items)))
}

// Len returns the number of lists, or -1 if there are no starts at all.
func (l *Lists[T]) Len() int { return len(l.Starts) - 1 }

// Of returns list i < Len, which is empty where the image is damaged.
func (l *Lists[T]) Of(i int) []T {
	from, to := l.Starts[i], l.Starts[i+1]
	if from > to || int(to) > len(l.Items) {
		return nil
	}
	return l.Items[from:to:to]
}

// Lend adds both arrays to an image, as [Lend] does.
func (l *Lists[T]) Lend(w *Writer) {
	Lend(w, l.Starts)
	Lend(w, l.Items)
}

// GetLists reads what [Lists.Lend] wrote.
func GetLists[T any](r *Reader) Lists[T] { return Lists[T]{Get[uint32](r), Get[T](r)} }
