package dev.gatehouse.commands;

import dev.gatehouse.commands.demo.Demo;
import dev.gatehouse.platform.settings.Environment;
import dev.gatehouse.platform.settings.Settings;
import dev.gatehouse.platform.settings.StartupException;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.util.Map;
import java.util.logging.Level;
import java.util.logging.Logger;

/** The entry point of the commands. Each prints what it found, and exits with 1 if something is wrong. */
public final class Commands {
    private Commands() {}

    public static void main(String[] arguments) {
        // The commands say themselves what went wrong.
        Logger.getLogger("").setLevel(Level.OFF);
        Map<String, String> environment = Environment.variables();
        try {
            boolean good = switch (arguments[0]) {
                case "check" -> ConfigCheck.run(Path.of(arguments[1]), environment);
                case "doctor" -> Doctor.run(environment, System.out);
                case "migrate" -> Move.run(Settings.from(environment), System.out);
                case "sample" -> Demo.serveSample(Integer.parseInt(arguments[1]), Long.parseLong(arguments[2]));
                case "demo" -> Demo.run(Integer.parseInt(arguments[1]), Long.parseLong(arguments[2]), environment);
                case "listen" -> canListen(arguments[1]);
                default -> throw new StartupException("There is no such command.");
            };
            System.exit(good ? 0 : 1);
        } catch (StartupException e) {
            System.err.println(e.getMessage());
            System.exit(1);
        }
    }

    /** The servers go on without their listener if its address is not this machine's. */
    private static boolean canListen(String address) {
        try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getByName(address))) {
            return socket.isBound();
        } catch (IOException e) {
            return false;
        }
    }
}
