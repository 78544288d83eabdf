/* The transport to QEMU. Its x-pci-proxy-dev brings the accesses to one PCI function and shares the guest's
 * memory. Its qtest socket takes the interrupts, since the proxy delivers them only through KVM. */
#pragma once

#include <glib.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum { PROXY_CONFIG, PROXY_MEMORY } ProxySpace;

typedef struct {
    /* In PROXY_MEMORY the address is the guest's, not an offset. `size` is 1, 2 or 4. */
    uint32_t (*read)(void *context, ProxySpace space, uint64_t address, uint32_t size);
    void (*write)(void *context, ProxySpace space, uint64_t address, uint32_t size, uint32_t value);
    void (*reset)(void *context);
    void (*say)(const char *message);
    void *context;
} ProxyDevice;

typedef struct Proxy Proxy;

/* Takes our ends of the two sockets, and serves them in GLib's default main context. */
Proxy *proxy_new(int device_socket, int qtest_socket, ProxyDevice device);
void proxy_free(Proxy *proxy);

/* NULL unless all `size` bytes are the guest's memory. Good until the main context runs again. */
void *proxy_memory(const Proxy *proxy, uint64_t address, uint64_t size);
/* A message-signalled interrupt. */
void proxy_signal(Proxy *proxy, uint32_t address, uint32_t data);
