"""Both pages, in headless Chromium."""

import shutil

from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.support.ui import Select
from support.harness import CONFIGS, Case, decode, nrcsi, wait_until

GOOD, POOR = "00011011111", "00011010001"  # CQI 15 and 1


class Pages(Case):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        for argument in ("--headless=new", "--no-sandbox", "--disable-dev-shm-usage", "--disable-background-networking",
                         "--host-resolver-rules=MAP * ~NOTFOUND", "--window-size=1280,1400"):
            options.add_argument(argument)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        cls.browser = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        cls.addClassCleanup(cls.browser.quit)

    def tearDown(self):
        self.assertEqual([e["message"] for e in self.browser.get_log("browser") if e["level"] == "SEVERE"], [])

    def show(self, *args):
        self.page = self.folder / "page.html"
        nrcsi(*args, "--html", self.page)
        self.browser.get(self.page.as_uri())

    def replay(self, rows, name="log.csv", config="type1-4-ports"):
        log = self.write(name, "time,rnti,part1\n" + "".join(f"{t},{rnti},{bits}\n" for t, rnti, bits in rows))
        self.show("replay", "--summary", "--config", CONFIGS / f"{config}.yaml", log)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def drawn(self):
        return self.browser.execute_script("return view.plots[0].rawData_.map(([x, y]) => [x, Number.isNaN(y) ? 'gap' : y])")

    def drag(self, plot):
        ActionChains(self.browser).move_to_element(plot).click_and_hold().move_by_offset(60, 0).move_by_offset(60, 0).release().perform()

    def test_a_short_dip_survives_thinning_and_is_listed(self):
        self.replay((i / 50, 1, POOR if 70001 <= i < 70008 else GOOD) for i in range(100000))
        self.assertEqual([round(x) for x, y in self.drawn() if y == 1], [1400])
        self.assertNotIn("gap", [y for _, y in self.drawn()])
        self.all("[type=search]")[0].send_keys("CQI 1")
        self.assertIn("log.csv:70003", self.all("tbody tr")[0].text)
        self.assertLess(self.page.stat().st_size, 10e6)

    def test_silence_shows_as_a_gap(self):
        for count in (2000, 50001):
            self.replay((i / 50 + 600 * (i > count // 2), 1, GOOD) for i in range(count))
            self.assertEqual([round(x) for x, y in self.drawn() if y == "gap"], [count // 100])

    def test_zoom_hover_and_choosing(self):
        self.replay((f"10:00:{i / 10:06.3f}", 1, "1" if i == 7 else POOR if i % 2 else GOOD) for i in range(100))
        self.assertEqual([plot.get_attribute("data-title") for plot in self.all(".plot")], ["CQI", "Rank", "PMI beam i11", "Refused"])
        ActionChains(self.browser).move_to_element(self.all(".plot")[0]).perform()
        self.assertRegex(self.all(".hover")[0].text, r"^10:00:0\d\.\d00: (1|15)$")
        self.all("tbody tr")[1].click()
        wait_until(lambda: "log.csv:3" in self.all("#chosen")[0].text, "the report")
        explained = nrcsi("explain", "--config", CONFIGS / "type1-4-ports.yaml", POOR).out.split("\n\nreport")[0]
        self.assertIn(explained, self.all("#chosen pre")[0].get_attribute("textContent"))
        self.assertEqual(len(self.all("#chosen canvas")), 1)
        self.drag(self.all(".plot")[0])
        self.assertEqual(len({str(r) for r in self.browser.execute_script("return view.plots.map((p) => p.xAxisRange())")}), 1)
        self.assertTrue(5 < len(self.all("tbody tr")) < 20)
        self.all("button")[0].click()
        Select(self.all("select")[1]).select_by_visible_text("Refusals")
        self.assertRegex(self.all("tbody")[0].text, r"^10:00:00.700 0x0001 \S*log.csv:9 part1_length")

    def test_a_joint_csi_is_plotted_by_trp_1s_beam(self):
        config = {"id": 0, "type": "periodic", "quantity": "cri-RI-PMI-CQI", "resources": 2, "codebook": {"type": "typeI-SinglePanel", "n1": 2, "n2": 1},
                  "multi_trp": {"mode": 1, "group1": 1, "pairs": [[0, 1]]}}
        joint = {"rank": 2, "layers": [1, 1], "cqi": [9], "pmi": {"i11": 6, "i2": [0]}, "pmi2": {"i11": 3, "i2": [0]}}
        bits = decode([{"encode": {"configs": [config], "reports": [joint]}}])[0]["part1"]
        self.show("replay", "--summary", "--config", self.config(config), self.write("log.csv", f"part1\n{bits}\n"))
        self.assertEqual([plot.get_attribute("data-title") for plot in self.all(".plot")], ["CQI", "Rank", "PMI beam i11"])
        self.assertEqual(self.browser.execute_script("return view.plots[2].rawData_[0][1]"), 6)

    def test_text_from_a_log_stays_text(self):
        self.replay([("</script><b>1<!--", 1, GOOD)], name="<img src=x onerror=alert(1)>.csv")
        self.assertRegex(self.all("tbody")[0].text, "</script><b>1<!--.*<img src=x")
        self.assertEqual(self.all("b, img"), [])

    def titles(self):
        return [h.text.split(",")[0] for h in self.all("h3")]

    def test_the_load_page_of_one_run_has_its_settings_and_bars(self):
        self.show("load", "--closed-loop", "--ues", 4, "--slots", 60, "--snr", 7)
        self.assertRegex(self.all(".settings")[0].text, "In closed loop, with codebook=type2, .*ues=4, .*snr=7,")
        self.assertEqual([bar.text for bar in self.all(".rate span")], ["type2, MU-MIMO", "type2, one UE at a time"])

    def test_the_load_page_plots_against_what_was_swept(self):
        small = "load", "--ues", 4, "--slots", 40
        self.show(*small, "--closed-loop", "--sweep", "snr=0,20")
        self.assertEqual(self.titles(), ["Goodput against SNR"])
        self.assertNotIn("snr", self.all(".settings")[0].text)
        self.show(*small, "--closed-loop", "--codebook", "etype2", "--sweep", "combination=1,6")
        self.assertEqual(self.titles(), ["Goodput against feedback bits"])
        self.show(*small, "--sweep", "codebook=type1,etype2", "--sweep", "snr=0,30", "--sweep", "cells=1,2")
        self.assertEqual([title.split(" against ")[1] for title in self.titles()], ["SNR", "cells", "load"])
        self.assertEqual(len(self.all("tbody tr")), 8)
        plot = self.all(".plot")[0]
        ActionChains(self.browser).move_to_element_with_offset(plot, 200, 0).perform()
        self.assertRegex(self.all(".hover")[0].text, r"at 30:.*type1 cells=1, MU-MIMO \d.*type1 cells=1, one UE at a time \d")
        ticks = plot.text
        self.drag(plot)
        self.assertNotEqual(plot.text, ticks)
