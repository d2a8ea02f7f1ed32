import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads lines of a pattern and texts, in hex. Prints for each `error`, or each text's matches. */
public class Judge {
    static String matches(Pattern pattern, String text) {
        StringJoiner all = new StringJoiner(",");
        for (Matcher found = pattern.matcher(text); found.find(); ) {
            StringJoiner offsets = new StringJoiner(" ");
            for (int group = 0; group <= found.groupCount(); group++) {
                for (int at : new int[] {found.start(group), found.end(group)}) {
                    // Between the halves of a surrogate pair there is no place in UTF-8.
                    if (at > 0 && Character.isHighSurrogate(text.charAt(at - 1))) {
                        return "skip";
                    }
                    offsets.add("" + (at < 0 ? -1 : text.substring(0, at).getBytes(UTF_8).length));
                }
            }
            all.add(offsets.toString());
        }
        return all.toString();
    }

    static String judge(String line) {
        List<String> words =
            Arrays.stream(line.split(" ", -1)).map(word -> new String(HexFormat.of().parseHex(word), UTF_8)).toList();
        try {
            Pattern pattern = Pattern.compile(words.get(0));
            return String.join(";", words.stream().skip(1).map(text -> matches(pattern, text)).toList());
        } catch (IllegalArgumentException refusal) {
            return "error";
        } catch (RuntimeException | StackOverflowError failure) {
            return "crash";
        }
    }

    public static void main(String[] arguments) {
        new BufferedReader(new InputStreamReader(System.in)).lines().map(Judge::judge).forEach(System.out::println);
    }
}
