# Reads lines of a pattern and texts, in hex. Prints for each `error`, or each text's matches.
require "timeout"

$VERBOSE = nil

def matches(pattern, text)
  all = []
  text.scan(pattern) do
    offsets = (0...$~.size).flat_map { |group| $~.offset(group) }
    all << offsets.map { |at| at ? text[0, at].bytesize : -1 }.join(" ")
  end
  all.join(",")
end

STDIN.each_line(chomp: true) do |line|
  source, *texts = line.split(/ /, -1).map { |word| [word].pack("H*").force_encoding("UTF-8") }
  pattern = Regexp.new(source)
  # On some repeats with empty rounds it never ends.
  puts Timeout.timeout(0.3) { texts.map { |text| matches(pattern, text) }.join(";") }
rescue Timeout::Error
  puts "crash"
rescue RegexpError, ArgumentError
  puts "error"
end
