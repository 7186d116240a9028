/* A libmodbus server for one client at a time: `libmodbus_server PORT [moving]`.
   Register N holds N. With `moving`, every read adds one to those that it got. */

#include <modbus/modbus.h>
#include <stdlib.h>

enum { REGISTERS = 1000 };

int main(int argc, char **argv) {
    modbus_t *context = modbus_new_tcp("127.0.0.1", atoi(argv[1]));
    modbus_mapping_t *map = modbus_mapping_new(0, 0, REGISTERS, 0);
    for (int n = 0; n < REGISTERS; n++)
        map->tab_registers[n] = n;
    int listener = modbus_tcp_listen(context, 4);
    while (modbus_tcp_accept(context, &listener) >= 0) {
        uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
        int size;
        while ((size = modbus_receive(context, request)) > 0) {
            modbus_reply(context, request, size, map);
            for (int n = 0; argc > 2 && n < request[11]; n++)
                map->tab_registers[n]++;
        }
        modbus_close(context);
    }
    return 1;
}
