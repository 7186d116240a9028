"""Assembles servers, and the tables that they serve."""

from array import array

from rtu.modbus.pdu import HOLDING_REGISTERS
from rtu.transport.connector import TcpEndpoint

TYPE_CHECKING = False
if TYPE_CHECKING:
    from rtu.assembly import Assembly
    from rtu.plan import FormPlan, LayoutPlan, ServerPlan
    from rtu.slave.form import Form
    from rtu.slave.serial_server import SerialServer
    from rtu.slave.table import Table
    from rtu.slave.tcp_server import TcpServer

    Server = SerialServer | TcpServer


def add_servers(assembly: "Assembly") -> None:
    station = assembly.station
    assembly.layouts = [_tables(assembly, plan) for plan in assembly.plan["layouts"]]
    hosts: dict[str, Server] = {}
    for plan in assembly.plan["servers"]:
        from rtu.slave.functions import READS, WRITES, Slave

        name = plan["name"]
        if plan["host"] == name:
            host = station.servers[name] = hosts[name] = _server(assembly, plan)
        else:
            from rtu.slave.extra_unit import ExtraUnit

            host = hosts[plan["host"]]
            station.servers[name] = ExtraUnit(name, host, plan["unit"])
        slave = station.slaves[name] = Slave(host, plan["unit"], dict(READS))
        slave.tables = assembly.layouts[plan["layout"]]
        if not plan["read_only"]:
            slave.handlers.update(WRITES)
        for unit in plan["units"]:
            host.responder.units[unit] = slave


def _server(assembly: "Assembly", plan: "ServerPlan") -> "Server":
    from rtu.slave.responder import Responder

    station = assembly.station
    wire = plan["wire"]
    responder = Responder(assembly.points)
    framing = assembly.framing(wire, False, responder.units)
    responder.is_shared_line = not framing.kind.numbered
    server: Server
    if wire["serial"]:
        from rtu.slave.serial_server import SerialServer

        channel, connector = assembly.connect(wire, framing.make())
        server = SerialServer(plan["name"], responder, channel, connector)
        word = wire["serial"][0]
    else:
        from rtu.slave.tcp_server import TcpServer

        endpoint = TcpEndpoint(wire["host"], wire["port"])
        server = TcpServer(station.loop, plan["name"], responder, endpoint, framing)
        word = str(endpoint)
    station.enlist(assembly.configure(server, plan["settings"]), plan["line"], word)
    return server


def _tables(assembly: "Assembly", plan: "LayoutPlan") -> "list[Table]":
    from rtu.slave.table import Layout, Table

    layout = Layout(assembly.points, plan["fill"])
    none = (array("H"),) * 4
    tables = [Table(layout, none)] * 4  # without a fill, one empty table does for all
    for number, runs in enumerate(plan["tables"]):
        if number < HOLDING_REGISTERS and (runs or layout.fill >= 0):
            from rtu.slave.bit_table import BitTable

            tables[number] = BitTable(layout, runs or none)
        elif runs:
            tables[number] = Table(layout, runs)
    return tables


def add_forms(assembly: "Assembly") -> None:
    for plan, tables in zip(assembly.plan["layouts"], assembly.layouts):
        layout = tables[0].layout
        layout.forms = [assembly.form(form) for form in plan["forms"]]
        for spec, form in plan["plain"].items():
            layout.plain_forms[spec] = assembly.form(form)


def make_form(assembly: "Assembly", plan: "FormPlan") -> "Form":
    maker, size, span, order, on_bad, detail = plan
    if maker == "packed":
        from rtu.slave.packed import PackedForm

        return PackedForm([(bit, point, assembly.form(f)) for bit, point, f in detail])
    if maker == "converted":
        from rtu.points.linear import Linear
        from rtu.slave.convert import Coding, ConvertedForm

        stored_kind, kind, terms, coding = detail
        form = ConvertedForm(
            stored_kind, kind, order, on_bad, Linear(*terms), coding and Coding(*coding)
        )
        form.span = span
        return form
    if plan not in assembly.shared:
        if maker == "aspect":
            from rtu.slave.aspects import AspectForm

            assembly.shared[plan] = AspectForm(*detail)
        else:
            from rtu.slave.form import Form

            assembly.shared[plan] = Form(size, span, order, on_bad)
    shared: Form = assembly.shared[plan]
    return shared
