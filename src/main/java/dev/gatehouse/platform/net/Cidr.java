package dev.gatehouse.platform.net;

import com.google.common.net.InetAddresses;
import dev.gatehouse.platform.text.Text;
import java.net.InetAddress;
import java.util.Arrays;
import java.util.List;

/** An IPv4 or IPv6 network. Parsing never asks DNS. */
public record Cidr(InetAddress network, int bits) {

    /** Reads 198.51.100.0/24, 2001:db8::/32 or a single address. */
    public static Cidr parse(String text) {
        int slash = text.indexOf('/');
        String address = slash < 0 ? text : text.substring(0, slash);
        if (address.contains("%") || !InetAddresses.isInetAddress(address)) {
            throw new IllegalArgumentException(
                    Text.quote(text) + " is not a network; write it as in 198.51.100.0/24 or 2001:db8::/32");
        }
        InetAddress network = InetAddresses.forString(address);
        int most = network.getAddress().length * 8;
        String bits = slash < 0 ? String.valueOf(most) : text.substring(slash + 1);
        if (!bits.matches("\\d{1,3}") || Integer.parseInt(bits) > most) {
            throw new IllegalArgumentException(Text.quote(text) + " needs a prefix length from 0 to " + most);
        }
        return new Cidr(network, Integer.parseInt(bits));
    }

    public static boolean anyContains(List<Cidr> networks, InetAddress address) {
        return networks.stream().anyMatch(network -> network.contains(address));
    }

    public boolean contains(InetAddress address) {
        byte[] ours = network.getAddress();
        byte[] theirs = address.getAddress();
        if (ours.length != theirs.length) {
            return false;
        }
        int whole = bits / 8;
        int rest = bits % 8;
        return Arrays.equals(ours, 0, whole, theirs, 0, whole)
                && (rest == 0 || ((ours[whole] ^ theirs[whole]) & 0xff) >> (8 - rest) == 0);
    }

    @Override
    public String toString() {
        return InetAddresses.toAddrString(network) + "/" + bits;
    }
}
