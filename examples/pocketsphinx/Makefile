# Builds against the twopass and the PocketSphinx that pkg-config finds.
OUT ?= .
CFLAGS ?= -O2 -Wall -Wextra -Werror
SPHINX_VERSION := $(shell pkg-config --modversion pocketsphinx)
MODEL_DIR ?= $(shell pkg-config --variable=modeldir pocketsphinx)

ifeq ($(filter 5prealpha 5.%,$(SPHINX_VERSION)),)
$(error needs PocketSphinx 5prealpha or 5.x, but pkg-config finds "$(SPHINX_VERSION)")
endif

$(OUT)/recognize: $(wildcard *.[ch] ../hmm/*.[ch])
	$(CC) $(CFLAGS) -I../hmm -DSPHINX_VERSION='"$(SPHINX_VERSION)"' -DMODEL_DIR='"$(MODEL_DIR)"' \
		-o $@ $(filter %.c,$^) \
		$(shell pkg-config --cflags --libs twopass pocketsphinx) -lm $(LDFLAGS) \
		$(foreach p,twopass pocketsphinx,-Wl,-rpath,$(shell pkg-config --variable=libdir $p))
