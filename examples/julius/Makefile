# Builds against the twopass that pkg-config finds, and the configured Julius tree in JULIUS.
OUT ?= .
CFLAGS ?= -O2 -Wall -Wextra -Werror

ifeq ($(wildcard $(JULIUS)/libjulius/include/julius/config.h),)
$(error set JULIUS to a Julius 4.6 source tree in which ./configure has run)
endif

$(OUT)/twopass.jpi: twopass_plugin.c
	$(CC) $(CFLAGS) -shared -fPIC -isystem $(JULIUS)/libjulius/include -isystem $(JULIUS)/libsent/include -o $@ $< \
		$(LDFLAGS) $(shell pkg-config --cflags --libs twopass) -Wl,-rpath,$(shell pkg-config --variable=libdir twopass)
