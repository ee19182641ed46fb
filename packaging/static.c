/* Linked into the static binary only, where nothing may depend on the dynamic loader. A musl build
 * would need no such glue, but it needs a Rust target that not every toolchain can install. */
#include <nss.h>
#include <string.h>
#include <sys/random.h>

/* /etc/nsswitch.conf may name plug-ins such as mdns4 or resolve. Those belong to the host's C library, and loading one
 * beside ours can crash, so host names use only the two built-in sources. */
__attribute__((constructor)) static void use_built_in_sources(void) { __nss_configure_lookup("hosts", "files dns"); }

/* The getrandom crate asks dlsym for its function. A static dlsym finds nothing, and the crate would then need
 * /dev/urandom, without which a DNS query panics. */
void *__wrap_dlsym(void *library, const char *name) {
  (void)library;
  return strcmp(name, "getrandom") == 0 ? (void *)getrandom : NULL;
}
