import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.List;

/** Writes the test vectors with the JDK's own streams: {@code java Vectors.java > updates.tsv}. */
public class Vectors {
    record Device(String name, int amount, float energy, boolean on) {}

    public static void main(String[] arguments) throws IOException {
        List<List<Device>> cases = List.of(
            List.of(),
            List.of(new Device("TV", 2, -250f, true)),
            List.of(
                new Device("W\u00e4rmepumpe", 1, -1800f, true),
                new Device("", Integer.MAX_VALUE, Float.POSITIVE_INFINITY, false),
                new Device("Akku " + Character.toString(0x1F50B), -3, 0.5f, true),
                new Device("a\0b", 0, Float.NaN, true)));
        for (List<Device> devices : cases) {
            var narrowBytes = new ByteArrayOutputStream();
            var wideBytes = new ByteArrayOutputStream();
            var narrow = new DataOutputStream(narrowBytes);
            var wide = new DataOutputStream(wideBytes);
            narrow.writeByte(20);
            wide.writeInt(20);
            narrow.writeInt(devices.size());
            wide.writeInt(devices.size());
            for (Device device : devices) {
                byte[] utf8 = device.name().getBytes(StandardCharsets.UTF_8);
                narrow.writeUTF(device.name());
                wide.writeShort(utf8.length);
                wide.write(utf8);
                for (DataOutputStream either : List.of(narrow, wide)) {
                    either.writeInt(device.amount());
                    either.writeFloat(device.energy());
                }
                narrow.writeBoolean(device.on());
                wide.writeInt(device.on() ? 1 : 0);
            }
            System.out.println("java\t" + HexFormat.of().formatHex(narrowBytes.toByteArray()));
            System.out.println("documented\t" + HexFormat.of().formatHex(wideBytes.toByteArray()));
        }
    }
}
