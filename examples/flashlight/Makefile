# Builds against the twopass that pkg-config finds, and the unpacked source packages of
# flashlight-text (FLASHLIGHT_SRC) and kenlm (KENLM_SRC). Their objects go to OBJECTS.
OUT ?= .
OBJECTS ?= $(OUT)/objects
CXXFLAGS ?= -O2

ifeq ($(and $(FLASHLIGHT_SRC),$(KENLM_SRC)),)
$(error set FLASHLIGHT_SRC and KENLM_SRC to the unpacked source packages of flashlight-text and kenlm)
endif

FLAGS = -std=c++17 $(CXXFLAGS) -DNDEBUG -DKENLM_MAX_ORDER=6 -isystem $(FLASHLIGHT_SRC) -isystem $(KENLM_SRC)
FLASHLIGHT = String decoder/LexiconDecoder decoder/Trie decoder/Utils decoder/lm/KenLM dictionary/Dictionary dictionary/Utils
KENLM = $(filter-out %main.cc %test.cc,$(wildcard $(addprefix $(KENLM_SRC)/,lm/*.cc util/*.cc util/double-conversion/*.cc)))
PEERS = $(FLASHLIGHT:%=$(OBJECTS)/flashlight/%.o) $(KENLM:$(KENLM_SRC)/%.cc=$(OBJECTS)/kenlm/%.o)

$(OUT)/compare: compare.cpp TwopassLM.h $(PEERS)
	$(CXX) $(FLAGS) -Wall -Wextra -Werror -o $@ compare.cpp $(PEERS) -pthread $(LDFLAGS) \
		$(shell pkg-config --cflags --libs twopass) -Wl,-rpath,$(shell pkg-config --variable=libdir twopass)

.PHONY: peers
peers: $(PEERS)

$(OBJECTS)/flashlight/%.o: $(FLASHLIGHT_SRC)/flashlight/lib/text/%.cpp
	@mkdir -p $(@D)
	$(CXX) $(FLAGS) -w -c -o $@ $<

$(OBJECTS)/kenlm/%.o: $(KENLM_SRC)/%.cc
	@mkdir -p $(@D)
	$(CXX) $(FLAGS) -w -c -o $@ $<
