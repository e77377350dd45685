//go:build !linux

package flat

// AdviseHugePages does nothing on this system.
func AdviseHugePages([]byte) {}

func discardPages([]byte) {}
