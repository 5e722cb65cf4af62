#include "support/support.hpp"
#include <cloudcut/core/random.hpp>
#include <cloudcut/io/formats.hpp>
#include <cloudcut/io/limits.hpp>
#include <cloudcut/io/table/table.hpp>
#include <cloudcut/io/text/encoding.hpp>

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace cloudcut::test {
namespace {

using namespace std::string_literals;
using Names = std::vector<std::string>;
using Numbers = std::vector<double>;

std::string repeated(std::string_view text, std::size_t count) {
  std::string all;
  for (std::size_t i = 0; i < count; ++i) all += text;
  return all;
}

Names texts(const Column& column) {
  Names result;
  for (const std::int32_t code : column.values<std::int32_t>()) {
    result.push_back(code < 0 ? "(missing)" : column.dictionary()[code]);
  }
  return result;
}

class Table : public testing::Test {
 protected:
  Frame read(std::string_view bytes, const std::string& name = "t.csv", TableOptions table = {}) {
    return read_frame(folder.write(name, bytes),
                      {.monitor = Monitor(heard), .table = std::move(table)});
  }

  testing::AssertionResult refuses(std::string_view bytes,
                                   std::initializer_list<std::string_view> parts,
                                   const std::string& name = "t.csv") {
    return throws<DataError>([&] { read(bytes, name); }, parts);
  }

  std::string written(const Frame& frame, const std::string& name) {
    write_frame(frame, folder.path(name), {.monitor = Monitor(heard)});
    return file_bytes(folder.path(name));
  }

  std::string last_warning() const { return heard.warnings.empty() ? "" : heard.warnings.back(); }

  TempFolder folder;
  Recorder heard;
};

TEST(Encoding, EveryOneGivesTheSameText) {
  const std::string text = "caf\xc3\xa9 \xe2\x82\xac";
  for (const std::string& bytes :
       {text, "\xef\xbb\xbf" + text,
        "\xff\xfe"
        "c\0a\0f\0\xe9\0 \0\xac\x20"s,
        "\xfe\xff\0c\0a\0f\0\xe9\0 \x20\xac"s, "c\0a\0f\0\xe9\0 \0\xac\x20"s, "caf\xe9 \x80"s,
        "caf\xe9 \xe2\x82\xac"s}) {
    EXPECT_EQ(to_utf8(bytes, "f"), text);
  }
  EXPECT_EQ(to_utf8("ab1\0002\0003\0\n"s, "f"), "ab1\0002\0003\0\n"s);  // stray NULs are not UTF-16
  EXPECT_EQ(to_utf8("\xff\xfe\x3d\xd8\x00\xde"s, "f"), "\xf0\x9f\x98\x80");
  EXPECT_TRUE(throws<DataError>([] { to_utf8("\xff\xfe\x3d\xd8"s, "f"); }, {"f, byte 2", "cut"}));
}

TEST(Encoding, WarnsOnlyWhenItGuesses) {
  Recorder heard;
  const std::string long_text = "a" + repeated("\xe2\x82\xac", 800'000);  // straddles the blocks
  EXPECT_TRUE(to_utf8(long_text, "f", Monitor(heard)) == long_text);
  EXPECT_TRUE(heard.warnings.empty());
  to_utf8("a\r\nb\rcaf\xe9"s, "f", Monitor(heard));
  EXPECT_TRUE(mentions(heard.warnings.at(0), {"f, line 3", "Windows-1252"}));
}

TEST_F(Table, OrdinaryFormsGiveTheSameFrame) {
  Frame expected(2);
  expected.add("x", Column(Buffer<double>{1234.5, -2.25}));
  expected.add("y", Column(Buffer<double>{3, 0.4}));
  expected.add("n", Column(Buffer<std::int32_t>{7, 8}));
  expected.add("class", Column::text({0, 1}, {"low tree", "road"}));
  for (const char* form : {
           "x,y,n,class\n1234.5,3,7,low tree\n-2.25,0.4,8,road\n",
           "x,y,n,class\r\n1234.5,3,7,low tree\r-2.25,0.4,8,road",
           "x;y;n;class\n1234,5;3;7;low tree\n-2,25;0,4;8;road\n",
           "x;y;n;class\n1.234,5;3;7;low tree\n\u22122,25;0,4;8;road\n",
           "x;y;n;class\n1\u00a0234,5;3;7;low tree\n-2,25;0,4;8;road\n",
           "x\ty\tn\tclass\n1234.5\t3\t7\tlow tree\n-2.25\t0.4\t8\troad\n",
           "x|y|n|class\n1.2345e3|+3|7|low tree\n-2.25D0|.4|8|road\n",
           "  x   y n class\n 1234,5 \t3 7 \"low tree\" \n-2,25  0,4 8 road\n",
           "x , y , n , class \n1234.5, 3, 7, low tree \n-2.25, 0.4, 8, road\n",
           "\"x\",\"y\",\"n\",\"class\"\n\"1,234.5\",\"3\",\"7\",\"low tree\"\n-2.25,0.4,8,road\n",
           "x,y,n,class\n\"1234,5\",3,7,low tree\n\"-2,25\",\"0,4\",8,road\n",
           "x,y,n,class,\n1234.5,3,7,low tree,\n-2.25,0.4,8,road,\n,,,,\n",
           "x,y,n,class\n1234.5,3,7,low tree,\n-2.25,0.4,8,road,\n",
           "x,y,n,class,\n1234.5,3,7,low tree\n-2.25,0.4,8,road\n",
           "sep=;\nx;y;n;class\n1234.5;3;7;low tree\n-2.25;0.4;8;road\n",
           "Survey of site 4\n\nx, y, n, class\n1234.5, 3, 7, low tree\n-2.25, 0.4, 8, road\n",
           "Survey,,,\n,,,\nx,y,n,class\nm,m,,\n1234.5,3,7,low tree\n-2.25,0.4,8,road\n",
           "# a, b\nx,y,n,class\n\n1234.5,3,7,low tree\n  \n#1,2,3,off\n-2.25,0.4,8,road\n// end",
           "//x,y,n,class\n2\n1234.5,3,7,low tree\n-2.25,0.4,8,road\n",
           "2\nx,y,n,class\n1234.5,3,7,low tree\n-2.25,0.4,8,road\n\x1a",
           "```csv\nx,y,n,class\n1234.5,3,7,low tree\n-2.25,0.4,8,road\n```\n",
       }) {
    for (const char* name : {"t.csv", "t.TXT", "t.xyz"}) {
      SCOPED_TRACE(form + " as "s + name);
      EXPECT_NO_THROW(EXPECT_TRUE(same_columns(read(form, name), expected)));
    }
  }
}

TEST_F(Table, NumbersAreRoundedAsStrtodDoes) {
  Names cells = {"0.1",
                 "637012.24",
                 "9007199254740993.0",
                 "123456789012345.6",
                 "4.9e-324",
                 "1.7976931348623157e308",
                 "-inf",
                 "0.000000000000001",
                 "5.",
                 "2.2250738585072011e-308",
                 "0.1234567890123456789012345678901234567890"};
  Random random(1);
  for (int i = 0; i < 20'000; ++i) {  // every length, with the point anywhere
    std::string digits = std::to_string(random.bits()).substr(0, 1 + random.below(20));
    cells.push_back((i % 2 == 0 ? "-" : "") + digits.insert(random.below(digits.size() + 1), "."));
  }
  std::string file = "v\n";
  Numbers expected;
  for (const std::string& cell : cells) {
    file += cell + "\n";
    expected.push_back(std::strtod(cell.c_str(), nullptr));
  }
  EXPECT_EQ(doubles(read(file).at("v")), expected);
}

TEST_F(Table, IntegersAndIdsStayExact) {
  const std::string file =
      "small,wide,top,padded,huge,gappy,hex\n"
      "-3,-9223372036854775808,18446744073709551615,007,123456789012345678901,,12e3456\n"
      "4,9007199254740993,1,12,2,9007199254740993,ab\n";
  const Frame frame = read(file);
  EXPECT_EQ(frame.at("small").values<std::int32_t>()[0], -3);
  EXPECT_EQ(frame.at("wide").values<std::int64_t>()[0], INT64_MIN);
  EXPECT_EQ(frame.at("wide").values<std::int64_t>()[1], 9007199254740993);
  EXPECT_EQ(frame.at("top").values<std::uint64_t>()[0], UINT64_MAX);
  EXPECT_EQ(texts(frame.at("padded")), (Names{"007", "12"}));
  EXPECT_EQ(written(frame, "out.csv"), file);
  EXPECT_EQ(read("X,Y,Z\n01,2,3\n").at("x").type(), Type::float64);
}

TEST_F(Table, MissingValues) {
  const Frame frame = read("v,class\n#N/A,None\n,NA\nn/a,\"NA\"\n?,\nnan,b\n#DIV/0!,a\n1,a\n");
  EXPECT_EQ(std::ranges::count_if(doubles(frame.at("v")), [](double v) { return std::isnan(v); }),
            6);
  EXPECT_EQ(texts(frame.at("class")),
            (Names{"None", "(missing)", "NA", "(missing)", "b", "a", "a"}));
  EXPECT_EQ(doubles(frame.at("class")), (Numbers{1, -1, 0, -1, 3, 2, 2}));
  EXPECT_TRUE(mentions(last_warning(), {"line 7", "#DIV/0!", "missing"}));
}

TEST_F(Table, AWordAmongNumbersIsNeverSilent) {
  const std::string rows = repeated("1.5,2\n", 1000);
  const auto objects = [&](const std::string& file, std::initializer_list<std::string_view> parts) {
    const Frame frame = read(file);
    EXPECT_TRUE(mentions(last_warning(), parts));
    return throws<DataError>([&] { text::require_no_stray_words(frame); }, parts);
  };
  EXPECT_TRUE(objects("a,b\n" + rows + "1.5x,2\n", {"t.csv, line 1002", "'1.5x'", "text_columns"}));
  EXPECT_TRUE(objects("a,b\nabout 1,2\n" + rows, {"line 2", "'about 1'"}));
  EXPECT_TRUE(objects("a,b\n" + rows + "1.5,(2)\n", {"line 1002", "column 'b'"}));
  EXPECT_TRUE(objects("a;b\n1,5;2.5\n1,25;3\n", {"line 2", "'2.5'", "`decimal`"}));
  EXPECT_TRUE(refuses("a,b\n" + rows + "a,b\n" + rows, {"line 1002"}));
  EXPECT_TRUE(refuses("x,y,z\n" + repeated("1,2,3.5\n", 9) + "1,2,oops\n", {"line 11", "'oops'"}));
  EXPECT_TRUE(refuses(rows + "1.5x,2\n", {"line 1001", "'1.5x'"}));

  EXPECT_EQ(texts(read("a,b\n" + rows + "1.5,CP1\n").at("b")).back(), "CP1");
  EXPECT_TRUE(mentions(last_warning(), {"line 1002", "as text"}));
  EXPECT_EQ(texts(read("a\n1.50\nNA\nx\n2.5\n", "t.csv", {.text_columns = {"A"}}).at("a")),
            (Names{"1.50", "NA", "x", "2.5"}));
}

TEST_F(Table, AmbiguityNamesTheOptionThatSettlesIt) {
  const std::string comma = "a\tb\n1,234\t5\n";
  EXPECT_TRUE(refuses(comma, {"line 2", "`decimal`"}));
  EXPECT_EQ(doubles(read(comma, "t.csv", {.decimal = ','}).at("a")), Numbers{1.234});
  EXPECT_EQ(doubles(read(comma, "t.csv", {.decimal = '.'}).at("a")), Numbers{1234});

  const std::string header = "oops,5,4\n1,2,3\n4,5,6\n";
  EXPECT_TRUE(refuses(header, {"line 1", "`header`"}));
  EXPECT_EQ(read(header, "t.csv", {.header = true}).names(), (Names{"oops", "5", "4"}));
  EXPECT_EQ(read("a,b\nc,d\n", "t.csv", {.header = false}).rows(), 2);

  const std::string column = "depth\n1,5\n2,25\n";
  EXPECT_TRUE(refuses(column, {"line 2", "`separator`"}));
  EXPECT_EQ(doubles(read(column, "t.csv", {.separator = ';'}).at("depth")), (Numbers{1.5, 2.25}));
  EXPECT_EQ(read(column, "t.csv", {.separator = ','}).columns().size(), 2);

  const std::string title = "Site A, north\n1,2,3\n";
  EXPECT_TRUE(refuses(title, {"line 1", "`skip_lines`"}));
  EXPECT_EQ(read(title, "t.csv", {.skip_lines = 1}).rows(), 1);
}

TEST_F(Table, ALateDecimalCommaIsFound) {
  EXPECT_EQ(doubles(read("a;b\n" + repeated("1;2\n", 5000) + "1,250;3\n").at("a")).back(), 1.25);
}

TEST_F(Table, ColumnsGetTheirUsualNames) {
  const auto names = [&](std::string_view row, const std::string& file) {
    std::string joined;
    for (const std::string& name : read(row, file).names()) joined += name + " ";
    return joined;
  };
  EXPECT_EQ(names("1 2 3", "t.xyz"), "x y z ");
  EXPECT_EQ(names("1.5,2.5,3,40", "t.csv"), "x y z intensity ");
  EXPECT_EQ(names("1 2 3 10 20 30", "t.xyz"), "x y z red green blue ");
  EXPECT_EQ(names("1 2 3 0.6 0 0.8", "t.xyz"), "x y z normal_x normal_y normal_z ");
  EXPECT_EQ(names("1 2 3 10 20 30 255", "t.xyz"), "x y z red green blue alpha ");
  EXPECT_EQ(names("1 2 3 10 20 30 0.5", "t.xyz"), "x y z red green blue intensity ");
  EXPECT_EQ(names("1\n1 2 3 10 20 30 255", "t.pts"), "x y z intensity red green blue ");
  EXPECT_EQ(names("# made by me\n1 2 3", "t.xyz"), "x y z ");
  EXPECT_EQ(names("//X Y Z R G B\n1 2 3 4 5 6", "t.txt"), "X Y Z red green blue ");
  EXPECT_EQ(names("5.1,3.5,1.4,setosa", "t.csv"), "column_1 column_2 column_3 column_4 ");
  EXPECT_EQ(names("1 5.5 6.5 7.5", "t.xyz"), "column_1 column_2 column_3 column_4 ");
  EXPECT_TRUE(heard.warnings.empty());
  EXPECT_EQ(names("1 2 3 10 20 30 40", "t.xyz"), "x y z intensity red green blue ");
  EXPECT_TRUE(mentions(last_warning(), {"`names`"}));
  EXPECT_EQ(names(",0,1\n0,0.5,0.25", "t.csv"), "column_1 0 1 ");
  EXPECT_EQ(names("land,2019,2020\nFrance,0.5,3", "t.csv"), "land 2019 2020 ");
  EXPECT_EQ(names("\"7\",\"5\"\n1,2", "t.csv"), "7 5 ");
  EXPECT_EQ(written(read_frame(folder.path("t.csv")), "out.tsv"), "\"7\"\t\"5\"\n1\t2\n");
  EXPECT_EQ(names(",name\n0,a\n1,b", "t.csv"), "column_1 name ");
  EXPECT_EQ(names("# Site A, Paris, France\n1 2 3", "t.xyz"), "x y z ");
  EXPECT_EQ(names("a,a,a_2\n1,2,3", "t.csv"), "a a_2 a_2_2 ");
  EXPECT_EQ(read("1,2,3", "t.csv", {.names = {"id", "v"}}).names(), (Names{"id", "v", "column_3"}));
}

TEST_F(Table, TextsMayLookLikeCommentsOrHoldBlanks) {
  EXPECT_EQ(texts(read("colour,n\n#ff0000,1\n# off, for now\n#00ff00,2\n").at("colour")),
            (Names{"#ff0000", "#00ff00"}));
  EXPECT_EQ(texts(read("n\ttag\n1\ta\n\t#b\n").at("tag")), (Names{"a", "#b"}));
  EXPECT_EQ(texts(read("name\nclass 1\nclass 2\n").at("name")), (Names{"class 1", "class 2"}));
  EXPECT_EQ(texts(read("n,s\n1,12\" pipe\n2,\"A\" to \"B\"\n").at("s")),
            (Names{"12\" pipe", "\"A\" to \"B\""}));
}

TEST_F(Table, PtsMayHoldSeveralScans) {
  EXPECT_EQ(doubles(read("1\n1 2 3\n2\n4 5 6\n7 8 9\n", "t.pts").at("x")), (Numbers{1, 4, 7}));
  EXPECT_EQ(read("1\n1 2 3\n4 5 6\n", "t.pts").rows(), 2);
  EXPECT_TRUE(mentions(last_warning(), {"line 1", "promises 1 rows and holds 2"}));
  EXPECT_EQ(read("0\n", "t.pts").rows(), 0);
}

TEST_F(Table, DamageNamesThePlaceAndTheCause) {
  EXPECT_TRUE(refuses("", {"t.csv", "empty"}));
  EXPECT_TRUE(refuses("\n# nothing\n", {"t.csv", "empty"}));
  EXPECT_TRUE(refuses("x,y,z\n1,2,3\n4,5", {"line 3", "2 cells", "cut off"}));
  EXPECT_TRUE(refuses("x,y,z\n1,2\n3,4,5\n6,7,8\n", {"line 2", "2 cells"}));
  EXPECT_TRUE(refuses("x,y,z\r\n1,2,3\r\n4,5,6,7\r\n", {"line 3", "4 cells"}));
  EXPECT_TRUE(refuses("x,y,z\n1,2,3,4\n5,6,7,8\n", {"line 1", "3 cells"}));
  EXPECT_TRUE(refuses("1 2\n3 4 5\n6 7 8\n", {"line 1", "2 cells"}, "t.xyz"));
  EXPECT_TRUE(refuses("n,s\n1,a\n2,\"b\n3,c\n", {"line 3", "quote"}));
  EXPECT_TRUE(refuses("n,s\n1,a\n2,\"b\n3,\"c\"\n", {"line 3", "quote"}));
  EXPECT_TRUE(refuses("4000000000\n1 2 3\n", {"line 1", "promises 4000000000"}, "t.pts"));
  EXPECT_TRUE(refuses("8\n", {"line 1", "cut off"}, "t.pts"));
  EXPECT_TRUE(refuses("x,y\n1,2\n3,4\n\0\0\0"s, {"line 4"}));
  EXPECT_TRUE(refuses("PK\x03\x04zzzz", {"Excel"}));
  EXPECT_TRUE(refuses(repeated("1,", kMaxColumns) + "1\n", {"line 1", "limit of 65536"}));
  // Taken at its word, this table would need 80 GB.
  EXPECT_TRUE(refuses(repeated(repeated("1,", 9999) + "1\n", 9) + repeated("1\n", 1'000'000),
                      {"line 10", "1 cells"}));
}

TEST_F(Table, QuotedLineEndsMayStraddleThePiecesOfThreads) {
  const std::string note = repeated("5,fake\n", 150);
  std::string file = "n,note\n";
  for (int row = 0; row < 4000; ++row) file += std::to_string(row) + ",\"" + note + "\"\n";
  for (const int threads : {1, 4}) {
    with_threads(threads, [&] {
      const Frame frame = read(file);
      EXPECT_EQ(frame.rows(), 4000);
      EXPECT_EQ(frame.at("note").dictionary().size(), 1);
      EXPECT_TRUE(written(frame, "out.csv") == file);
    });
  }
}

TEST_F(Table, FormulasStayText) {
  const Names cells = {"=1+1", "@SUM(A1)", "-2+3", "'-x", " +a|b", "-5", "'tis"};
  Frame frame(cells.size());
  frame.add("=name", Column::text({0, 1, 2, 3, 4, 5, 6}, cells));
  EXPECT_EQ(written(frame, "out.csv"),
            "'=name\n'=1+1\n'@SUM(A1)\n-2+3\n''-x\n\"' +a|b\"\n-5\n'tis\n");
  EXPECT_TRUE(mentions(last_warning(), {"4 cells", "apostrophe"}));
  EXPECT_TRUE(same_columns(read_frame(folder.path("out.csv")), frame));
}

TEST_F(Table, TheGuardsOfTheFirstReleaseAreRemoved) {
  EXPECT_EQ(texts(read("s\n'-2+3\n'@bob\n''=x\n\"' +cmd\"\n\"'\tt\"\n'-5\n").at("s")),
            (Names{"-2+3", "@bob", "'=x", " +cmd", "\tt", "'-5"}));
}

TEST_F(Table, OnlyTheCellsThatChangeAreWrittenAnew) {
  Frame frame = read("id;v;s\r\n9007199254740993;1,50;NA\r\n+9007199254740995; 2,50 ;\"a\"\r\n");
  frame.set("id", Column(Buffer<std::int64_t>{9007199254740992, 9007199254740995}));
  frame.assign("v", Column(Buffer<double>{1.5, 0.25}));
  frame.assign("s", Column::text({-1, 0}, {"b"}));
  frame.add("w", Column(Buffer<float>{0.5F, NAN, 1, 2}, 2));
  const std::vector<Index> backwards = {1, 0};
  EXPECT_EQ(written(frame.take(backwards), "out.csv"),
            "id;v;s;w[0];w[1]\r\n+9007199254740995; 0,25 ;\"b\";1;2\r\n"
            "9007199254740992;1,50;NA;0,5;\r\n");
  EXPECT_EQ(written(frame, "out.tsv"),
            "id\tv\ts\tw[0]\tw[1]\n9007199254740992\t1.50\tNA\t0.5\t\n"
            "+9007199254740995\t0.25\tb\t1\t2\n");
}

TEST_F(Table, EachFormatIsWrittenAsItsUsersExpect) {
  Frame frame(2);
  frame.add("v", Column(Buffer<float>{0.1F, NAN, 1e-7F, 4400000}, 2));
  frame.add("x", Column(Buffer<double>{1, 0.1 + 0.2}));
  frame.add("y", Column(Buffer<double>{2, 3}));
  frame.add("z", Column(Buffer<double>{4, 5}));
  frame.add("intensity", Column(Buffer<double>{6, 7}));
  EXPECT_EQ(
      written(frame, "out.csv"),
      "v[0],v[1],x,y,z,intensity\n0.1,,1,2,4,6.0\n1e-07,4400000,0.30000000000000004,3,5,7.0\n");
  EXPECT_EQ(written(frame, "out.xyz"),
            "# x y z v[0] v[1] intensity\n1 2 4 0.1 nan 6.0\n"
            "0.30000000000000004 3 5 1e-07 4400000 7.0\n");
  EXPECT_TRUE(heard.warnings.empty());
  frame.metadata().crs = "EPSG:2154";
  EXPECT_EQ(written(frame, "out.pts"), "2\n1 2 4 6.0\n0.30000000000000004 3 5 7.0\n");
  EXPECT_TRUE(mentions(last_warning(), {"PTS", "'v'", "coordinate reference system"}));
}

TEST_F(Table, OurOwnHeadersAreFoundAgain) {
  const std::vector<std::pair<Names, Numbers>> tables = {{{"name", "2019"}, {}},
                                                         {{"1 2 3a", "4 5 6"}, {}},
                                                         {{"-"}, {1, 2}},
                                                         {{"a", "column_2"}, {NAN, NAN}}};
  for (const auto& [names, values] : tables) {
    Frame frame(values.size());
    for (const std::string& name : names) {
      frame.add(name, Column(Buffer<double>(values.begin(), values.end())));
    }
    const Frame back = read(written(frame, "own.csv"));
    EXPECT_EQ(back.names(), names);
    EXPECT_EQ(back.rows(), values.size());
  }
  EXPECT_EQ(read("\"2019\"\n\"New York\"\n").names(), Names{"2019"});
  EXPECT_EQ(read("id,\"a;10;b\"\nA,\"c;20;d\"\n").names(), (Names{"id", "a;10;b"}));
  EXPECT_EQ(read("\"1\",\"2\"\n").rows(), 1);
  EXPECT_TRUE(mentions(last_warning(), {"only line", "`header`"}));
}

TEST_F(Table, Cancels) {
  heard.cancel = true;
  EXPECT_THROW(read("a\n1\n"), Cancelled);
}

}  // namespace
}  // namespace cloudcut::test
