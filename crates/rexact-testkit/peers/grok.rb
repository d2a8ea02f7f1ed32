# Reads JSON with a folder of definitions, some names and some lines. Prints for each name the event that each line
# gives, by the rules of Logstash's grok filter: a field that is set again becomes a list, and an empty one is left out.
require "json"

$VERBOSE = nil
request = JSON.parse(STDIN.read.force_encoding("UTF-8"))
rows = Dir[File.join(request["folder"], "*")].sort.flat_map { |file| File.readlines(file, chomp: true, encoding: "UTF-8") }
LIBRARY = rows.grep_v(/\A\s*(#|\z)/).to_h { |row| row.lstrip.split(/\s+/, 2) }

def expanded(pattern)
  pattern.gsub(/%\{(\w+)(:[^}]+)?\}/) do
    name, field = $1, $2
    "(?#{field ? "<#{name}#{field}>" : ":"}#{expanded(LIBRARY.fetch(name))})"
  end
end

def event(regexp, line)
  found = regexp.match(line) or return nil
  values = regexp.named_captures.flat_map do |label, groups|
    definition, field, type = label.split(":")
    texts = groups.map { |group| found[group] }.reject { |text| text.nil? || text.empty? }
    texts.map { |text| [field || definition, { "int" => text.to_i, "float" => text.to_f }.fetch(type, text)] }
  end
  values.group_by(&:first).transform_values { |pairs| pairs.size == 1 ? pairs[0][1] : pairs.map(&:last) }
end

answer = request["names"].to_h do |name|
  regexp = Regexp.new(expanded("%{#{name}}"), Regexp::MULTILINE)
  [name, request["lines"].map { |line| event(regexp, line) }]
end
puts JSON.generate(answer)
