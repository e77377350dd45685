package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/twopass/twopass/internal/testkit/testenv"
)

// startSlurm runs a cluster of one node until the test ends. It asks for no credentials, so it listens
// only on loopback.
func startSlurm(t *testing.T) {
	host, err := os.Hostname()
	require.NoError(t, err)
	addresses, err := net.LookupIP(host) // where the daemons will listen
	if err != nil || !addresses[0].IsLoopback() {
		t.Skip("this test needs the host's name to stand for a loopback address")
	}
	me, err := user.Current()
	require.NoError(t, err)
	freePort := func() int {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		defer listener.Close()
		return listener.Addr().(*net.TCPAddr).Port
	}
	state, err := os.MkdirTemp("", "slurm") // short, for its sockets
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(state) })
	host, _, _ = strings.Cut(host, ".")
	settings := strings.NewReplacer("$state", state, "$host", host, "$user", me.Username, "\t", "").Replace(`
		ClusterName=test
		SlurmctldHost=$host(127.0.0.1)
		CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
		AuthType=auth/none
		CredType=cred/none
		ProctrackType=proctrack/linuxproc
		TaskPlugin=task/none
		MpiDefault=none
		MailProg=/bin/true
		SlurmUser=$user
		SlurmdUser=$user
		StateSaveLocation=$state
		SlurmdSpoolDir=$state
		SlurmctldPidFile=$state/slurmctld.pid
		SlurmdPidFile=$state/slurmd.pid
		SelectType=select/cons_tres
		SelectTypeParameters=CR_CPU
		SlurmdParameters=config_overrides
		SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
		NodeName=$host NodeAddr=127.0.0.1 CPUs=4 RealMemory=32000
		PartitionName=all Nodes=ALL Default=YES
	`) + fmt.Sprintf("SlurmctldPort=%d\nSlurmdPort=%d\n", freePort(), freePort())
	t.Setenv("SLURM_CONF", testenv.File(t, "slurm.conf", settings))
	for _, name := range []string{"slurmctld", "slurmd"} {
		log, err := os.Create(filepath.Join(state, name+".log"))
		require.NoError(t, err)
		daemon := exec.Command(testenv.Tool(t, "/usr/sbin/"+name, name), "-D")
		daemon.Stdout, daemon.Stderr = log, log
		daemon.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
		require.NoError(t, daemon.Start())
		t.Cleanup(func() {
			_ = daemon.Process.Signal(syscall.SIGTERM) // it may have failed to start
			_ = daemon.Wait()
			log.Close()
			if text, _ := os.ReadFile(log.Name()); t.Failed() {
				t.Logf("%s:\n%s", name, text)
			}
		})
	}
}

func TestTheManualsJobArraysRunOnSlurm(t *testing.T) {
	if os.Getenv("TWOPASS_SLURM") == "" {
		t.Skip("set TWOPASS_SLURM to start Slurm's daemons for this test")
	}
	testenv.Tool(t, "sbatch", "slurm-client")
	startSlurm(t)
	page := pages(t, repository)[filepath.Join(repository, "docs", "guides", "cluster.md")]
	folder := workspace(t)
	for _, block := range regexp.MustCompile("(?ms)^```sh\n(.*?)^```").FindAllStringSubmatch(page, -1) {
		shell(t, folder, block[1]) // leaves the scripts, and the results of their trial
	}
	submit := regexp.MustCompile("(?ms)^```bash\n(id=.*?)^```").FindStringSubmatch(page)[1]
	output := shell(t, folder, `
		trap 'scancel --me' EXIT
		await() { for _ in {1..600}; do if eval "$1"; then return; fi; sleep 0.1; done; squeue >&2; tail slurm-*.out >&2; false; }
		finish() { await '[ -z "$(squeue --noheader)" ]'; }
		submit() {
			`+submit+`
		}
		await 'sinfo --noheader 2> /dev/null | grep idle > /dev/null'

		# The text changes, which makes the trial's shards stale. Task 3 hangs in the midst of its count.
		cat dev.txt >> train.txt; cp shard3.counts.zst stale; rm cluster.arpa.gz rescored.txt part*.txt
		mkdir slow; mkfifo pipe
		printf '#!/bin/sh\n[ "$SLURM_ARRAY_TASK_ID" != 3 ] || { set -- "$@" pipe; touch started; }\nexec %s "$@"\n' \
			"$(command -v twopass)" > slow/twopass
		chmod +x slow/twopass
		PATH=$PWD/slow:$PATH submit
		await '[ -e started ]'
		scancel "${id%%;*}_3"
		finish
		ls shard*.zst cluster.arpa.gz 2> /dev/null || true

		# A scheduler that starts the merge anyway gets no model, with or without the stale shard.
		sh lm.sh 2>&1 | grep -o 'shard3.counts.zst: no such file' || true
		cp stale shard3.counts.zst
		sh lm.sh 2>&1 | grep -o 'do not add up' || true
		[ ! -e cluster.arpa.gz ]

		eval "$(declare -f submit | sed s/1-4/3/)"; submit; finish
		twopass train train.txt --order 4 -o - | cmp - <(zcat cluster.arpa.gz) && echo same model

		eval "$(declare -f submit | sed 's/array=3/array=1-4/; s/lm.sh/rescore.sh/')"
		for talk in a b c d e; do sed "s/voyage-/$talk-/" lattices/voyage-1.slf > lattices/$talk-1.slf; done
		submit; finish
		twopass rescore model.tpm lattices | cmp - rescored.txt && wc -l < rescored.txt`)
	require.Equal(t, "shard1.counts.zst\nshard2.counts.zst\nshard4.counts.zst\n"+
		"shard3.counts.zst: no such file\ndo not add up\nsame model\n7\n", output)
}
