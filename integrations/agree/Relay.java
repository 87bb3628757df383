import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.reflect.InvocationTargetException;
import java.net.URL;
import java.net.URLClassLoader;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.jar.JarFile;
import java.util.jar.Manifest;

/** Takes the place of jkind.jar: Lusyn answers -jrealizability, and the original jar all else. */
public final class Relay {
    private static final String ORIGINAL = "jkind-original.jar";
    /** JKind's API cancels by sending this to standard input. */
    private static final int END_OF_TEXT = 3;

    private Relay() {}

    public static void main(String[] words) throws Throwable {
        URL jar = Relay.class.getProtectionDomain().getCodeSource().getLocation();
        File folder = new File(jar.toURI()).getParentFile();
        if (words.length > 0 && words[0].equals("-jrealizability")) {
            System.exit(runLusyn(folder, Arrays.asList(words).subList(1, words.length)));
        }
        runOriginal(new File(folder, ORIGINAL), words);
    }

    private static int runLusyn(File folder, List<String> words) throws InterruptedException {
        // The child's input is a pipe from here, which closes even if this process is killed.
        List<String> command =
                new ArrayList<>(Arrays.asList(findLusyn(folder), "jrealizability", "-end_with_stdin"));
        command.addAll(words);
        Process child;
        try {
            child = new ProcessBuilder(command).inheritIO().redirectInput(ProcessBuilder.Redirect.PIPE).start();
        } catch (IOException cause) {
            return fail(cause.getMessage() + "; put lusyn in " + folder + " or on the PATH");
        }
        Runtime.getRuntime().addShutdownHook(new Thread(child::destroyForcibly));
        Thread listener = new Thread(() -> closeWhenCancelled(child.getOutputStream()));
        listener.setDaemon(true);
        listener.start();
        return child.waitFor();
    }

    private static String findLusyn(File folder) {
        for (String name : new String[] {"lusyn", "lusyn.exe"}) {
            File beside = new File(folder, name);
            if (beside.isFile()) {
                return beside.getPath();
            }
        }
        return "lusyn";
    }

    private static void closeWhenCancelled(OutputStream childInput) {
        try {
            for (int sign = System.in.read(); sign != -1; sign = System.in.read()) {
                if (sign == END_OF_TEXT) {
                    childInput.close();
                    return;
                }
            }
        } catch (IOException unreadable) {
            // Then nobody can cancel this way, and signals still work.
        }
    }

    /** In this process, so that it keeps the options of the JVM and ends with it. */
    private static void runOriginal(File original, String[] words) throws Throwable {
        String entry = null;
        try (JarFile jar = new JarFile(original)) {
            Manifest manifest = jar.getManifest();
            entry = manifest == null ? null : manifest.getMainAttributes().getValue("Main-Class");
        } catch (IOException cause) {
            System.exit(fail("Lusyn only answers -jrealizability; other work needs JKind's own jar as " + original));
        }
        if (entry == null || entry.equals(Relay.class.getName())) {
            System.exit(fail(original + " is not JKind's own jar"));
        }
        URL[] path = {original.toURI().toURL()};
        ClassLoader loader = new URLClassLoader(path, ClassLoader.getSystemClassLoader().getParent());
        // A jar that holds other jars finds them through this.
        Thread.currentThread().setContextClassLoader(loader);
        try {
            loader.loadClass(entry).getMethod("main", String[].class).invoke(null, (Object) words);
        } catch (InvocationTargetException thrown) {
            throw thrown.getCause();
        }
    }

    private static int fail(String message) {
        System.err.println("error: " + message);
        return 2;
    }
}
