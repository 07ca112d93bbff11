/* A libmodbus server, for trying Modbus clients against another stack.
 *
 *   modbus_server            Modbus TCP on a free loopback port
 *   modbus_server DEVICE     RTU on a serial port, as unit 1, 19200 8N1
 *
 * It prints "READY PORT" and serves one client at a time. Each table has addresses 0 to 199.
 */
#include <arpa/inet.h>
#include <errno.h>
#include <modbus.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/socket.h>

enum { SIZE = 200 };

static int fail(const char *what)
{
    fprintf(stderr, "%s: %s\n", what, modbus_strerror(errno));
    return 1;
}

static void fill(modbus_mapping_t *map)
{
    for (int address = 0; address < SIZE; address++) {
        map->tab_registers[address] = 1000 + address;
        map->tab_input_registers[address] = 2000 + address;
        map->tab_bits[address] = address % 2 == 1;
        map->tab_input_bits[address] = address % 3 == 0;
    }
    /* libmodbus's own encodings: a float with its low word first, then two big-endian integers. */
    modbus_set_float(-18.25f, map->tab_registers + 150);
    MODBUS_SET_INT32_TO_INT16(map->tab_registers, 152, -100000);
    MODBUS_SET_INT64_TO_INT16(map->tab_registers, 154, INT64_C(5000000000));
}

static void serve(modbus_t *context, modbus_mapping_t *map)
{
    uint8_t request[MODBUS_MAX_ADU_LENGTH];
    int length;
    while ((length = modbus_receive(context, request)) >= 0) {
        if (length > 0)
            modbus_reply(context, request, length, map);
    }
}

static void announce(int port)
{
    printf("READY %d\n", port);
    fflush(stdout);
}

int main(int argc, char **argv)
{
    modbus_mapping_t *map = modbus_mapping_new(SIZE, SIZE, SIZE, SIZE);
    if (map == NULL)
        return fail("mapping");
    fill(map);

    if (argc > 1) {
        modbus_t *line = modbus_new_rtu(argv[1], 19200, 'N', 8, 1);
        if (line == NULL || modbus_set_slave(line, 1) < 0 || modbus_connect(line) < 0)
            return fail(argv[1]);
        announce(0);
        serve(line, map);
        return fail("receive");
    }

    modbus_t *context = modbus_new_tcp("127.0.0.1", 0);
    int listener = context == NULL ? -1 : modbus_tcp_listen(context, 1);
    struct sockaddr_in bound;
    socklen_t size = sizeof bound;
    if (listener < 0 || getsockname(listener, (struct sockaddr *)&bound, &size) < 0)
        return fail("listen");
    announce(ntohs(bound.sin_port));
    while (modbus_tcp_accept(context, &listener) >= 0) {
        serve(context, map);
        modbus_close(context);
    }
    return fail("accept");
}
