package spill

import (
	"fmt"
	"os"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

const (
	canMap    = true
	readWrite = unix.PROT_READ | unix.PROT_WRITE
	anonymous = unix.MAP_PRIVATE | unix.MAP_ANON | unix.MAP_NORESERVE
)

// residentBytes returns the memory of the process, mapped pages included, or 0 without /proc.
func residentBytes() int64 {
	var all, resident int64
	statm, _ := os.ReadFile("/proc/self/statm")
	_, _ = fmt.Sscan(string(statm), &all, &resident)
	return resident * int64(os.Getpagesize())
}

func mapArray(size int) *array {
	unit := os.Getpagesize()
	if size > 4*extentBytes {
		unit = extentBytes // which makes the system start it on a huge page
	}
	size = (size + unit - 1) / unit * unit
	start, err := unix.MmapPtr(-1, 0, nil, uintptr(size), readWrite, anonymous)
	if err != nil {
		Check(fmt.Errorf("cannot get %dM more memory: %w", size>>20, err))
	}
	x := &array{data: unsafe.Slice((*byte)(start), size)}
	_ = unix.Madvise(x.data, unix.MADV_HUGEPAGE) // only a hint
	return x
}

func (x *array) unmap() { _ = unix.MunmapPtr(unsafe.Pointer(&x.data[0]), uintptr(len(x.data))) }

// leave gives the array's part of the file back, where the file system can.
func (x *array) leave(file *os.File) {
	if x.inFile != nil {
		const punch = unix.FALLOC_FL_PUNCH_HOLE | unix.FALLOC_FL_KEEP_SIZE
		_ = unix.Fallocate(int(file.Fd()), punch, x.offset, int64(len(x.inFile))*extentBytes)
	}
}

// extent returns one piece of the array, and where it belongs in the file.
func (x *array) extent(i int) (data []byte, offset int64) {
	return x.data[i*extentBytes : min((i+1)*extentBytes, len(x.data))], x.offset + int64(i)*extentBytes
}

// inMemory reports whether an extent has been touched and is not in the file.
func (x *array) inMemory(i int) bool {
	if x.inFile != nil && x.inFile[i] {
		return false
	}
	var pages [extentBytes / 4096]byte
	data, _ := x.extent(i)
	_, _, failed := unix.Syscall(unix.SYS_MINCORE,
		uintptr(unsafe.Pointer(&data[0])), uintptr(len(data)), uintptr(unsafe.Pointer(&pages)))
	return failed != 0 || slices.ContainsFunc(pages[:], func(page byte) bool { return page&1 != 0 })
}

// save writes an extent and maps it from there. Writing first makes a full disk an error, where a
// store to a mapped hole would be a signal.
func (x *array) save(i int, file *os.File) error {
	data, offset := x.extent(i)
	if _, err := file.WriteAt(data, offset); err != nil {
		return err
	}
	err := remap(data, int(file.Fd()), offset, unix.MAP_SHARED)
	x.inFile[i] = err == nil
	return err
}

// load puts an extent in memory of its own.
func (x *array) load(i int, file *os.File) error {
	data, offset := x.extent(i)
	if x.inFile == nil || !x.inFile[i] {
		_ = unix.Madvise(data, unix.MADV_POPULATE_WRITE) // only saves page faults later
		return nil
	}
	if err := remap(data, -1, 0, anonymous); err != nil {
		return err
	}
	x.inFile[i] = false
	_, err := file.ReadAt(data, offset)
	return err
}

// dropMapped takes the pages that were touched in the file out of the process.
func (x *array) dropMapped() {
	for first := 0; first < len(x.inFile); first++ {
		end := first
		for end < len(x.inFile) && x.inFile[end] {
			end++
		}
		if end > first {
			_ = unix.Madvise(x.data[first*extentBytes:min(end*extentBytes, len(x.data))], unix.MADV_DONTNEED)
		}
		first = end
	}
}

func remap(data []byte, fd int, offset int64, flags int) error {
	_, err := unix.MmapPtr(fd, offset, unsafe.Pointer(&data[0]), uintptr(len(data)), readWrite, flags|unix.MAP_FIXED)
	_ = unix.Madvise(data, unix.MADV_HUGEPAGE) // only a hint
	return err
}
